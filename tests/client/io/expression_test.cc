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

void ExpectConstants(const std::vector<std::pair<std::string, double>>& cases) {
  for (const auto& [text, value] : cases) {
    const absl::StatusOr<Expression> expression = Expression::Parse(text);
    ASSERT_TRUE(expression.ok()) << expression.status();
    EXPECT_EQ(expression->constant(), value) << text;
  }
}

// clang-format off
TEST(Expression, ArithmeticBindsAsInPython) {
  ExpectConstants({
      {"-2^2", -4}, {"-2**2", -4}, {"(-2)^2", 4}, {"2**3**2", 512}, {"2^3^2", 512}, {"2^-1", 0.5},
      {"2^-1^2", 0.5}, {"2^-1*4", 2}, {"2*-3^2", -18}, {"1/2", 0.5}, {"8/4/2", 1}, {"8-4-2", 2},
      {"1--2", 3}, {"--2", 2}, {"+-2", -2}, {"1+2*3", 7}, {"7%4", 3}, {"2*7%4", 2}, {"7.5%2", 1.5},
      {"-7%-4", -3}, {"7//2", 3}, {"-7//2", -4}, {"1//0.1", 9}});
  EXPECT_EQ(Expression::Parse("0 * x").value().constant(), std::nullopt);
}

TEST(Expression, NumbersAndBlanksTakeTheirUsualForms) {
  ExpectConstants({
      {"+1.5e-3", 1.5e-3}, {"1.5E+3", 1500}, {".5", 0.5}, {"5.", 5}, {"010", 10}, {"2e-1", 0.2},
      {"0.30000000000000004", 0.1 + 0.2}, {"sqrt (4)", 2}, {" max\t( 1 ,\n2 ) ", 2},
      {"\u22122\u00A0\u00D7 3", -6}, {"pi", std::numbers::pi}, {"_pi", std::numbers::pi},
      {"np.pi", std::numbers::pi}, {"M_PI", std::numbers::pi}, {"\u03C0", std::numbers::pi}});
}

TEST(Expression, ConditionsAreOneOrZero) {
  ExpectConstants({
      {"0<0.25<0.5", 1}, {"0<0.75<0.5", 0}, {"0<-1<0.5", 0}, {"3>2>=2>1", 1}, {"(0<-1)<0.5", 1},
      {"1+1==2", 1}, {"1<-1", 0}, {"(1>0)==(2>0)", 1}, {"(1>0)+(2>0)", 2}, {"1||0&&0", 1},
      {"0.5&&2", 1}, {"(1>0)|(0>1)&(0>1)", 1}, {"(1>0)&(0>1)", 0}, {"~(1>0)", 0}, {"!0.5", 0},
      {"!0+1", 2}, {"!(1>2)", 1}, {"not 1>2", 1}, {"1>0 or 0>1 and 0>1", 1}, {"1?2:0?3:4", 2},
      {"1?0?2:3:4", 3}, {"0?1:2+3", 5}, {"2 if 0>1 else 3", 3}, {"np.where(1>0, 2, 3)", 2},
      {"1 ? 2 : sqrt(-1)", 2}});
}

TEST(Expression, FunctionsAreThoseOfNumPyAndC) {
  ExpectConstants({
      {"log(e)", 1}, {"ln(e)", 1}, {"log10(1e3)", 3}, {"log2(8)", 3}, {"log1p(1e-20)", 1e-20},
      {"expm1(1e-20)", 1e-20}, {"asinh(1e-20)", 1e-20}, {"atan2(1, 0)", std::numbers::pi / 2},
      {"np.arctan2(0, -1)", std::numbers::pi}, {"std::pow(2, 3)", 8}, {"cbrt(-8)", -2},
      {"rint(2.5)", 2}, {"rint(3.5)", 4}, {"rint(-1.5)", -2}, {"rint(0.49999999999999994)", 0},
      {"round(2.6)", 3}, {"round(3.5)", 4}, {"trunc(-1.5)", -1}, {"floor(-1.5)", -2},
      {"ceil(-1.5)", -1}, {"sign(0)", 0}, {"sign(-3)", -1}, {"abs(-0.5)", 0.5}, {"mod(-7, 4)", 1},
      {"fmod(-7, 4)", -3}, {"max(1, 3, 2)", 3}, {"min(3)", 3}, {"sum(1, 2, 3)", 6},
      {"avg(1, 2, 6)", 3}, {"fmax(sqrt(-1), 2)", 2}, {"clip(5, 0, 2)", 2}, {"clip(-5, 0, 2)", 0},
      {"heaviside(0, 0.5)", 0.5}, {"heaviside(-1, 0.5)", 0}, {"hypot(3, 4)", 5}});
}
// clang-format on

TEST(Expression, NoFunctionHidesANaN) {
  for (const char* text : {"min(1, sqrt(H))", "min(sqrt(H), 1)", "max(1, sqrt(H))", "sign(sqrt(H))",
                           "max(sqrt(H), 1)", "clip(sqrt(H), 0, 1)", "heaviside(sqrt(H), 0)"}) {
    EXPECT_THAT(Refusal(Sample(text)), HasSubstr("NaN at node 1")) << text;
  }
}

TEST(Expression, WhatNumPyAndCReadDifferentlyIsRefusedWithTheFix) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"x == y == z", "write a == b && b == c"},
      {"x > 0 == y > 0", "write a > b && b == c"},
      {"0 < x > y", "write a < b && b > c"},
      {"x > 0 & y > 0", "write (x > 0) & (y > 0)"},
      {"body | 1", "needs a condition on each side"},
      {"x or y", "needs a condition on each side"},
      {"(x > 0) & (y > 0) == 0", "put it in brackets"},
      {"!body == 1", "write !(a < b)"},
      {"~x", "as in ~(x > 0)"},
      {"(x > 0) ^ (y > 0)", "write \"!=\""},
      {"H % 4", "fmod(a, b), with the sign of a, since NumPy gives 3 and C gives -1 at node 1"},
      {"round(2.5)", "write rint(a)"},
      {"x / max(x)", "cannot take max over all of them"},
      {"z - avg(z)", "cannot take avg over all of them"},
      {"np.max(x, 0)", "write max(a, b)"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(Refusal(Sample(text)), HasSubstr(message)) << text;
  }
  EXPECT_THAT(Accepted(Sample("H > 0 ? H % 4 : 0")), ElementsAre(3, 0));
}

TEST(Expression, LengthIsFreeButDepthIsBounded) {
  std::string sum = "x";
  for (int i = 0; i < 100000; ++i) sum += "+x";
  EXPECT_THAT(Accepted(Sample(sum)), ElementsAre(100001, 0));
  for (const char* opener : {"(", "-", "2^", "not ", "1?1:", "sin("}) {
    std::string text;
    for (int i = 0; i < 100000; ++i) text += opener;
    EXPECT_THAT(Refusal(Sample(text + "1")), HasSubstr("nested too deeply")) << opener;
  }
}

TEST(Expression, KeepsDigitsFarFromTheOrigin) {
  EXPECT_THAT(Accepted(Sample("(y - 1e8) * 0.1")), ElementsAre(::testing::_, 0.1));
}

TEST(Expression, RefusalsNameTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"0,5", "write 0.5"},
      {"body=1", "compare with \"==\""},
      {"2*r", "\"r\" is unknown; the variables are"},
      {"2x", "\"2x\" is not a number; write a number as 1.5e-3, and a product as 2*x"},
      {"1.0f", "\"1.0f\" is not a number"},
      {"0x10", "\"0x10\" is not a number"},
      {"1.2.3", "\"1.2.3\" is not a number"},
      {"1/1e999", "\"1e999\" is not a finite number"},
      {"2 x", "an operator is missing before \"x\""},
      {"x(1+y)", "an operator is missing before \"(\""},
      {"(0,5)", "write 0.5"},
      {"x =< 1", "write \"<=\""},
      {"|x|", "write abs(x)"},
      {"x +", "a value is missing at the end"},
      {"x ? 1", "expected \":\" at the end"},
      {"3!", "expected the end before \"!\""},
      {"log(8, 2)", "log takes 1 argument, not 2"},
      {"sin x", "sin needs brackets"},
      {"sec(x)", "\"sec\" is not a known function"},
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
