#include "core/kernels/laplace/quaternion/one_form.h"

#include <cstddef>

#include "core/kernels/laplace/quaternion/moments.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// The factor of F_k in the derivatives of the 1-form. `normal` is -r x dr / (4 pi).
std::array<Quaternion, 3> DerivativeKernels(const Vec3& x, const Vec3& r, const Vec3& normal,
                                            const Moments& moments, int k) {
  const Vec3 lower = moments.l[k] * x - moments.l[k + 1] * r;
  const Vec3 upper = moments.l[k + 1] * x - moments.l[k + 2] * r;
  std::array<Quaternion, 3> kernels;
  for (int j = 0; j < 3; ++j) {
    Vec3 bracket = (3 * r[j]) * upper - (3 * x[j]) * lower;
    bracket[j] += moments.m[k];
    kernels[j] = Product(bracket, normal);
  }
  return kernels;
}

}  // namespace

void ContourIntegrals::Reset(int order, bool derivatives) {
  order_ = order;
  forms_.assign(HarmonicCount(order - 1), {});
  derivatives_.assign(derivatives ? forms_.size() : 0, {});
}

void ContourIntegrals::Integrate(const Vec3& target, std::span<const ContourNode> nodes) {
  points_.clear();
  for (const ContourNode& node : nodes) points_.push_back(target + node.offset);
  const Matrix harmonics = HarmonicsAt(points_, order_ - 1);
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const auto& [offset, step] = nodes[node];
    const Vec3& r = points_[node];
    const Vec3 normal = Cross(step, r);
    const Moments moments = RayMoments(target, offset, order_ + (derivatives_.empty() ? 1 : 3));
    for (int k = 1; k <= order_; ++k) {
      const int begin = (k - 1) * (k - 1);
      const int end = k * k;
      // x M_k - r M_(k+1), in a form that keeps its digits as x nears r.
      const Quaternion kernel = Product(moments.m_drop[k] * r - moments.m[k] * offset, normal);
      for (int i = begin; i < end; ++i) forms_[i] += harmonics[i][node] * kernel;
      if (derivatives_.empty()) continue;
      const std::array<Quaternion, 3> kernels = DerivativeKernels(target, r, normal, moments, k);
      for (int i = begin; i < end; ++i) {
        for (int j = 0; j < 3; ++j) derivatives_[i][j] += harmonics[i][node] * kernels[j];
      }
    }
  }
}

void ContourIntegrals::Join(const ContourIntegrals& other, double direction) {
  for (std::size_t i = 0; i < forms_.size(); ++i) forms_[i] += direction * other.forms_[i];
  for (std::size_t i = 0; i < derivatives_.size(); ++i) {
    for (int j = 0; j < 3; ++j) derivatives_[i][j] += direction * other.derivatives_[i][j];
  }
}

Quaternion ContourIntegrals::Cauchy(const QuaternionPolynomial& f) const {
  Quaternion sum;
  for (std::size_t i = 0; i < f.size(); ++i) sum += forms_[i] * f[i];
  return sum;
}

Vec3 ContourIntegrals::Gradient(const QuaternionPolynomial& f) const {
  Vec3 sum;
  for (std::size_t i = 0; i < f.size(); ++i) {
    for (int j = 0; j < 3; ++j) sum[j] += (derivatives_[i][j] * f[i]).scalar;
  }
  return sum;
}

Vec3 ContourIntegrals::GradientWithoutLine(const QuaternionPolynomial& f) const {
  Vec3 sum;
  for (std::size_t i = 1; i < f.size(); ++i) {
    for (int j = 0; j < 3; ++j) sum[j] += (Harmonics()[i].gradient[j].Of(forms_) * f[i]).scalar;
  }
  return sum;
}

}  // namespace layerpot::core
