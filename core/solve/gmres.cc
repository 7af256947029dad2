#include "core/solve/gmres.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/runtime/memory.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

using Vector = std::vector<double>;

// How much of the slack that the residual allows is taken.
constexpr double kCaution = 0.1;

void AddMultiple(double factor, std::span<const double> from, std::span<double> to) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

// An orthonormal basis of a Krylov space, with the least-squares problem on it in triangular form.
class KrylovSpace {
 public:
  // No weights stand for the mean.
  explicit KrylovSpace(std::span<const double> weights) : weights_(weights) {}

  double Dot(std::span<const double> a, std::span<const double> b) const {
    if (weights_.empty())
      return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0) /
             static_cast<double>(a.size());
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i) sum += weights_[i] * a[i] * b[i];
    return sum;
  }

  void Start(Vector residual) {
    basis_.clear();
    columns_.clear();
    rotations_.clear();
    rhs_ = {Append(std::move(residual))};
  }

  int size() const { return static_cast<int>(columns_.size()); }
  const Vector& newest() const { return basis_.back(); }
  double residual() const { return std::abs(rhs_.back()); }

  // Takes the operator times newest().
  void Extend(Vector product) {
    Vector column;
    for (const Vector& vector : basis_) {
      Checkpoint();
      AddMultiple(-column.emplace_back(Dot(vector, product)), vector, product);
    }
    const double below = Append(std::move(product));
    for (std::size_t k = 0; k < rotations_.size(); ++k)
      rotations_[k].Apply(column[k], column[k + 1]);
    const double length = std::hypot(column.back(), below);
    rotations_.push_back({column.back() / length, below / length});
    column.back() = length;
    columns_.push_back(std::move(column));
    rhs_.push_back(0);
    rotations_.back().Apply(rhs_[rhs_.size() - 2], rhs_.back());
  }

  void AddSolutionTo(std::span<double> x) {
    for (int k = size() - 1; k >= 0; --k) {
      const double factor = rhs_[k] / columns_[k][k];
      AddMultiple(-factor, columns_[k], std::span(rhs_).first(k));
      AddMultiple(factor, basis_[k], x);
    }
  }

 private:
  struct Rotation {
    double cosine, sine;

    void Apply(double& a, double& b) const {
      const double turned = cosine * a + sine * b;
      b = cosine * b - sine * a;
      a = turned;
    }
  };

  // Returns its length.
  double Append(Vector vector) {
    const double length = std::sqrt(Dot(vector, vector));
    for (double& entry : vector) entry = length > 0 ? entry / length : 0;
    basis_.push_back(std::move(vector));
    return length;
  }

  std::span<const double> weights_;
  std::vector<Vector> basis_;
  std::vector<Vector> columns_;
  std::vector<Rotation> rotations_;
  Vector rhs_;
};

}  // namespace

GmresSummary SolveGmres(InexactProduct multiply, std::span<const double> rhs,
                        std::span<const double> weights, const GmresOptions& options,
                        absl::FunctionRef<void(const GmresSummary&)> report, std::span<double> x) {
  const auto scratch = ByteCounter::Reserving(
      (std::min(options.restart, options.max_iterations) + 2) * rhs.size_bytes());
  KrylovSpace space(weights);
  const double size = std::sqrt(space.Dot(rhs, rhs));
  if (size == 0) {
    std::fill(x.begin(), x.end(), 0.0);
    return {.converged = true};
  }
  GmresSummary summary;
  // False for a residual that is NaN.
  const auto goes_on = [&] {
    summary.residual = space.residual() / size;
    summary.converged = summary.residual <= options.tolerance;
    return summary.residual > options.tolerance && summary.iterations < options.max_iterations;
  };
  for (bool is_open = true; is_open;) {
    Vector residual(rhs.begin(), rhs.end());
    if (space.Dot(x, x) > 0) AddMultiple(-1, multiply(x, 1), residual);
    space.Start(std::move(residual));
    for (is_open = goes_on(); is_open && space.size() < options.restart; report(summary)) {
      space.Extend(multiply(space.newest(), std::max(1.0, kCaution / summary.residual)));
      ++summary.iterations;
      is_open = goes_on();
    }
    space.AddSolutionTo(x);
  }
  return summary;
}

GmresSummary SolveGmresTogether(absl::FunctionRef<Matrix(const Matrix&)> multiply,
                                const Matrix& rhs, std::span<const double> goals,
                                int max_iterations,
                                absl::FunctionRef<void(const GmresSummary&)> report, Matrix& x) {
  const std::size_t size = rhs.cols();
  x = Matrix(rhs.rows(), rhs.cols());
  GmresSummary summary;
  std::vector<double> starts;
  for (Matrix product(rhs.rows(), rhs.cols());; product = multiply(x)) {
    std::vector<KrylovSpace> spaces(rhs.rows(), KrylovSpace({}));
    ByteCounter bytes;
    for (int row = 0; row < rhs.rows(); ++row) {
      Vector residual(rhs[row], rhs[row] + size);
      AddMultiple(-1, {product[row], size}, residual);
      spaces[row].Start(std::move(residual));
      if (summary.iterations == 0) starts.push_back(spaces[row].residual());
    }
    for (int steps = 0;; ++steps) {
      std::vector<int> open;
      summary.residual = 0;
      for (int row = 0; row < rhs.rows(); ++row) {
        if (spaces[row].residual() <= goals[row]) continue;
        open.push_back(row);
        summary.residual = std::max(spaces[row].residual() / starts[row], summary.residual);
      }
      summary.converged = open.empty();
      if (steps > 0) report(summary);
      if (std::isnan(summary.residual)) return summary;
      if (open.empty() || summary.iterations == max_iterations || steps == GmresOptions().restart)
        break;
      const ExpectedBytes expected(open.size() * size * sizeof(double));
      bytes += open.size() * size * sizeof(double);
      Matrix newest = Matrix::Unfilled(static_cast<int>(open.size()), rhs.cols());
      for (int k = 0; k < newest.rows(); ++k)
        std::ranges::copy(spaces[open[k]].newest(), newest[k]);
      newest = multiply(newest);
      for (int k = 0; k < newest.rows(); ++k) spaces[open[k]].Extend({newest[k], newest[k] + size});
      ++summary.iterations;
    }
    for (int row = 0; row < rhs.rows(); ++row) spaces[row].AddSolutionTo({x[row], size});
    if (summary.converged || summary.iterations == max_iterations) return summary;
  }
}

}  // namespace layerpot::core
