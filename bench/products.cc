#include "bench/products.h"

#include <dlfcn.h>

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>

#include "absl/strings/str_format.h"
#include "core/math/dense_solve.h"
#include "core/math/matrix.h"

namespace layerpot::bench {
namespace {

struct ProductShape {
  const char* use;
  int rows, depth, cols;
};

// cblas_dgemm.
using Dgemm = void (*)(int order, int transpose_a, int transpose_b, int rows, int cols, int depth,
                       double alpha, const double* a, int a_stride, const double* b, int b_stride,
                       double beta, double* c, int c_stride);
constexpr int kCblasRowMajor = 101;
constexpr int kCblasNoTranspose = 111;

// dpotrf.
using Dpotrf = void (*)(const char* triangle, const int* size, double* a, const int* stride,
                        int* info);

// Null if there is none. Loading it here keeps it out of the build.
template <typename Function>
Function FindInOpenBlas(const char* name) {
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  void* library = dlopen("libopenblas.so.0", RTLD_NOW);
  return library != nullptr ? reinterpret_cast<Function>(dlsym(library, name)) : nullptr;
}

core::Matrix Filled(int rows, int cols) {
  core::Matrix matrix(rows, cols);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < cols; ++j) matrix[i][j] = std::sin(i + 0.37 * j);
  }
  return matrix;
}

auto ViewOf(core::Matrix& a) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  return Eigen::Map<RowMajor, 0, Eigen::OuterStride<>>(
      a[0], a.rows(), a.cols(), Eigen::OuterStride<>(static_cast<Eigen::Index>(a.stride())));
}

// Of the fits of degree 10 and 14.
void AddFactorizations(Rows& rows) {
  constexpr int kRepeats = 200;
  const auto dpotrf = FindInOpenBlas<Dpotrf>("dpotrf_");
  for (const int size : {120, 224}) {
    core::Matrix gram = MultiplySymmetric(Filled(size, size), Filled(size, size).Transposed());
    ViewOf(gram).diagonal().array() += 1;
    const std::string name = absl::StrFormat("Cholesky, %d × %d", size, size);
    const double seconds = BestTime(kRepeats, [&] { const core::Cholesky factor(gram); });
    Eigen::LLT<Eigen::MatrixXd> by_eigen(size);
    rows.push_back({name, seconds,
                    Peer{"Eigen", BestTime(kRepeats, [&] { by_eigen.compute(ViewOf(gram)); })}});
    if (dpotrf == nullptr) continue;
    rows.push_back({name, seconds, Peer{"OpenBLAS", BestTime(kRepeats, [&] {
                                          core::Matrix copy = gram;
                                          const int stride = static_cast<int>(copy.stride());
                                          int info = 0;
                                          dpotrf("L", &size, copy[0], &stride, &info);
                                        })}});
  }
}

}  // namespace

Rows BenchProducts() {
  const auto dgemm = FindInOpenBlas<Dgemm>("cblas_dgemm");
  Rows rows;
  for (const ProductShape& shape : {ProductShape{"a density on a grid", 7, 7, 12},
                                    {"a residual of a fit", 4, 100, 121},
                                    {"a Gram matrix", 100, 121, 100},
                                    {"a multipole expansion", 625, 200, 4},
                                    {"near corrections", 600, 50, 50}}) {
    core::Matrix a = Filled(shape.rows, shape.depth);
    core::Matrix b = Filled(shape.depth, shape.cols);
    core::Matrix ours(shape.rows, shape.cols);
    core::Matrix theirs(shape.rows, shape.cols);
    const int repeats = std::max(1, 10'000'000 / (shape.rows * shape.depth * shape.cols));
    const auto time = [repeats](const auto& multiply) {
      return BestTime(20,
                      [&] {
                        for (int i = 0; i < repeats; ++i) multiply();
                      }) /
             repeats;
    };
    const double seconds = time([&] { Multiply(a, b, ours); });
    const auto compare = [&](const char* name, const auto& multiply) {
      const Peer peer = {name, time(multiply)};
      rows.push_back(
          {absl::StrFormat("%s, %d × %d × %d", shape.use, shape.rows, shape.depth, shape.cols),
           seconds, peer,
           absl::StrFormat("%.0e", (ViewOf(ours) - ViewOf(theirs)).cwiseAbs().maxCoeff())});
    };

    compare("Eigen", [&] { ViewOf(theirs).noalias() = ViewOf(a) * ViewOf(b); });
    if (dgemm == nullptr) continue;
    compare("OpenBLAS", [&] {
      dgemm(kCblasRowMajor, kCblasNoTranspose, kCblasNoTranspose, shape.rows, shape.cols,
            shape.depth, 1, a[0], static_cast<int>(a.stride()), b[0], static_cast<int>(b.stride()),
            0, theirs[0], static_cast<int>(theirs.stride()));
    });
  }
  AddFactorizations(rows);
  return rows;
}

}  // namespace layerpot::bench
