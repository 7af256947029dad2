#include "client/io/expression.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

absl::StatusOr<std::vector<double>> Sample(const std::string& text) {
  const std::vector<double> points = {1, 2, 3, 0, 1e8 + 1, 6};
  const std::vector<double> normals = {4, 5, 6, 0, 0, 1};
  const std::vector<double> curvatures = {7, -1};
  const std::vector<std::uint32_t> bodies = {8, 0};
  absl::StatusOr<Expression> expression = Expression::Parse(text);
  if (!expression.ok()) return expression.status();
  return expression->Sample({points, normals, curvatures, bodies});
}

TEST(Expression, BindsEachVariable) {
  double expected = 1;
  for (const char* name : {"x", "y", "z", "nx", "ny", "nz", "H", "body"}) {
    EXPECT_THAT(Accepted(Sample(name)), ElementsAre(expected++, ::testing::_)) << name;
  }
  EXPECT_THAT(Accepted(Sample("body == 0 && H <= 0 ? z : -x")), ElementsAre(-1, 6));
}

TEST(Expression, FollowsTheUsualMathematics) {
  const std::vector<std::pair<std::string, double>> cases = {{"pi", std::numbers::pi},
                                                             {"_pi", std::numbers::pi},
                                                             {"log(e)", 1},
                                                             {"log10(1e3)", 3},
                                                             {"-2^2", -4},
                                                             {"2**3**2", 512},
                                                             {"2^-1", 0.5},
                                                             {"1/2", 0.5},
                                                             {"+1.5e-3", 1.5e-3},
                                                             {"asinh(1e-20)", 1e-20},
                                                             {"max(1, 3, 2)", 3},
                                                             {"atan2(1, 0)", std::numbers::pi / 2}};
  for (const auto& [text, value] : cases) {
    const absl::StatusOr<Expression> expression = Expression::Parse(text);
    ASSERT_TRUE(expression.ok()) << expression.status();
    EXPECT_EQ(expression->constant(), value) << text;
  }
  EXPECT_EQ(Expression::Parse("0 * x").value().constant(), std::nullopt);
}

TEST(Expression, KeepsDigitsFarFromTheOrigin) {
  EXPECT_THAT(Accepted(Sample("(y - 1e8) * 0.1")), ElementsAre(::testing::_, 0.1));
}

TEST(Expression, RefusalsNameTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"0,5", "write 0.5"},
      {"body=1", "compare with \"==\""},
      {"2*r", "\"r\" is unknown; the variables are"},
      {"sin(x", "parenthesis"},
      {"", "empty"},
      {"1/0", "the value is infinite"},
      {"1/x", "expression \"1/x\": the value is infinite at node 1, the point (0, 100000001, 6)"},
      {"sqrt(H)", "NaN at node 1"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(Refusal(Sample(text)), HasSubstr(message)) << text;
  }
}

}  // namespace
}  // namespace layerpot::io
