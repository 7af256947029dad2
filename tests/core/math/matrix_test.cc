// Products and solves, against plain loops in long double.

#include "core/math/matrix.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "core/math/dense_solve.h"
#include "core/math/double_double.h"
#include "core/math/jet.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

Matrix RandomMatrix(int rows, int cols, testing::Random& random) {
  Matrix matrix(rows, cols);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < cols; ++j) matrix[i][j] = random.Uniform();
  }
  return matrix;
}

void ExpectProduct(const Matrix& a, const Matrix& b, const Matrix& product, double bound) {
  ASSERT_EQ(product.rows(), a.rows());
  ASSERT_EQ(product.cols(), b.cols());
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < b.cols(); ++j) {
      long double sum = 0;
      for (int k = 0; k < a.cols(); ++k) sum += static_cast<long double>(a[i][k]) * b[k][j];
      ASSERT_NEAR(product[i][j], static_cast<double>(sum), bound) << i << ", " << j;
    }
  }
}

TEST(MatrixTest, MultipliesEveryRemainderOfItsTiles) {
  testing::Random random(1);
  for (int rows = 1; rows <= 9; ++rows) {
    for (int cols = 1; cols <= 50; ++cols) {
      const Matrix a = RandomMatrix(rows, 1 + random.Below(12), random);
      const Matrix b = RandomMatrix(a.cols(), cols, random);
      ExpectProduct(a, b, Multiply(a, b), 1e-14);
    }
  }
}

TEST(MatrixTest, FillsBothTrianglesOfASymmetricProduct) {
  testing::Random random(2);
  for (const int size : {1, 5, 26, 49}) {
    const Matrix a = RandomMatrix(size, 7, random);
    ExpectProduct(a, a.Transposed(), MultiplySymmetric(a, a.Transposed()), 1e-14);
  }
}

TEST(DenseSolveTest, CholeskyUndoesAGramMatrix) {
  testing::Random random(3);
  const Matrix a = RandomMatrix(20, 60, random);
  const Matrix gram = MultiplySymmetric(a, a.Transposed());
  const Matrix x = RandomMatrix(1, 20, random);
  Matrix right = Multiply(x, gram);
  Cholesky(gram).Solve({right[0], 20});
  for (int i = 0; i < 20; ++i) EXPECT_NEAR(right[0][i], x[0][i], 1e-13);
}

TEST(DenseSolveTest, InvertsAndSeesALostRank) {
  testing::Random random(4);
  Matrix a = RandomMatrix(6, 6, random);
  Matrix identity(6, 6);
  for (int i = 0; i < 6; ++i) identity[i][i] = 1;
  EXPECT_TRUE(Invert(a, 1e-12).regular);
  ExpectProduct(Invert(a, 1e-12).matrix, a, identity, 1e-12);

  for (int j = 0; j < 6; ++j) a[5][j] = a[0][j] - a[1][j];
  EXPECT_FALSE(Invert(a, 1e-12).regular);
}

TEST(DoubleDoubleTest, KeepsWhatDoublesRoundAway) {
  EXPECT_EQ((DoubleDouble{1} + DoubleDouble{0x1p-80} - DoubleDouble{1}).hi, 0x1p-80);
  const DoubleDouble square = (1 + 0x1p-40) * DoubleDouble{1 + 0x1p-40};
  EXPECT_EQ(square.hi, 1 + 0x1p-39);
  EXPECT_EQ(square.lo, 0x1p-80);
}

TEST(SymmetricTest, TurnsWithItsFrame) {
  testing::Random random(5);
  const Vec3 e1 = random.Direction();
  const Vec3 e2 = Unit(Cross(e1, random.Direction()));
  const Frame frame{e1, e2, Cross(e1, e2)};
  const Symmetric3 local = {1, 2, 3, 4, 5, 6};
  const Vec3 v = random.InCube();
  EXPECT_LT(Norm(ToGlobal(frame, local) * frame.ToGlobal(v) - frame.ToGlobal(local * v)), 1e-14);
  EXPECT_EQ(ToArray(Traceless(Outer({3, 0, 0}, {1, 2, 0}))),
            (std::array<double, 6>{2, 3, 0, -1, 0, -1}));
}

}  // namespace
}  // namespace layerpot::core
