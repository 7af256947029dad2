#include "client/io/expression.h"

#include <fmt/core.h>
#include <muParser.h>

#include <array>
#include <cmath>
#include <numbers>
#include <string_view>
#include <utility>

#include "absl/strings/str_replace.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

constexpr std::array<const char*, 8> kVariables = {"x", "y", "z", "nx", "ny", "nz", "H", "body"};

absl::Status Invalid(const std::string& text, const std::string& cause) {
  return absl::InvalidArgumentError(fmt::format("expression \"{}\": {}", text, cause));
}

// muparser would take the "=" of "body=1" as an assignment, with the value 1 everywhere.
bool HasAssignment(const std::string& text) {
  return absl::StrReplaceAll(text, {{"==", ""}, {"<=", ""}, {">=", ""}, {"!=", ""}}).find('=') !=
         std::string::npos;
}

void DefineLanguage(mu::Parser& parser) {
  // The optimizer turns a * (x - b) into a * x - a * b, which loses digits far from the origin.
  parser.EnableOptimizer(false);
  // muparser's own _pi has 13 digits.
  parser.DefineConst("_pi", std::numbers::pi);
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineConst("e", std::numbers::e);
  // muparser lacks these, computes them with cancellation, or has changed their meaning (log).
  parser.DefineFun(
      "log", +[](double v) { return std::log(v); });
  parser.DefineFun(
      "log2", +[](double v) { return std::log2(v); });
  parser.DefineFun(
      "asinh", +[](double v) { return std::asinh(v); });
  parser.DefineFun(
      "acosh", +[](double v) { return std::acosh(v); });
  parser.DefineFun(
      "atanh", +[](double v) { return std::atanh(v); });
  parser.DefineFun(
      "erf", +[](double v) { return std::erf(v); });
  parser.DefineFun(
      "floor", +[](double v) { return std::floor(v); });
  parser.DefineFun(
      "ceil", +[](double v) { return std::ceil(v); });
  parser.DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser.DefineFun(
      "hypot", +[](double a, double b) { return std::hypot(a, b); });
}

std::string Explain(const mu::ParserError& error) {
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN) return error.GetMsg();
  return fmt::format("{} is unknown; the variables are x, y, z, nx, ny, nz, H and body",
                     Quote(Trim(error.GetToken())));
}

const char* NameNonFinite(double value) { return std::isnan(value) ? "NaN" : "infinite"; }

}  // namespace

struct Expression::State {
  std::string text;
  // `parser` holds the addresses of these.
  std::array<double, kVariables.size()> variables = {};
  mu::Parser parser;
  std::optional<double> constant;
};

Expression::Expression(std::unique_ptr<State> state) : state_(std::move(state)) {}
Expression::Expression(Expression&&) noexcept = default;
Expression& Expression::operator=(Expression&&) noexcept = default;
Expression::~Expression() = default;

absl::StatusOr<Expression> Expression::Parse(const std::string& text) {
  if (HasAssignment(text)) return Invalid(text, "\"=\" is not an operator; compare with \"==\"");
  auto state = std::make_unique<State>();
  state->text = text;
  mu::Parser& parser = state->parser;
  try {
    DefineLanguage(parser);
    for (std::size_t i = 0; i < kVariables.size(); ++i) {
      parser.DefineVar(kVariables[i], &state->variables[i]);
    }
    parser.SetExpr(absl::StrReplaceAll(text, {{"**", "^"}, {"\u2212", "-"}}));
    const double value = parser.Eval();
    if (parser.GetNumResults() != 1) {
      return Invalid(text, "a comma can only part a function's arguments; write 0.5, not 0,5");
    }
    if (parser.GetUsedVar().empty()) state->constant = value;
  } catch (const mu::ParserError& error) {
    return Invalid(text, Explain(error));
  }
  if (state->constant && !std::isfinite(*state->constant)) {
    return Invalid(text, fmt::format("the value is {}", NameNonFinite(*state->constant)));
  }
  return Expression(std::move(state));
}

std::optional<double> Expression::constant() const { return state_->constant; }

absl::StatusOr<std::vector<double>> Expression::Sample(const ExpressionNodes& nodes) {
  const std::size_t count = nodes.bodies.size();
  if (nodes.points.size() != 3 * count || nodes.normals.size() != 3 * count ||
      nodes.mean_curvatures.size() != count) {
    return absl::InternalError("the arrays of the nodes differ in length");
  }
  std::vector<double> values(count);
  try {
    for (std::size_t i = 0; i < count; ++i) {
      const double* r = &nodes.points[3 * i];
      const double* n = &nodes.normals[3 * i];
      const double body = nodes.bodies[i];
      state_->variables = {r[0], r[1], r[2], n[0], n[1], n[2], nodes.mean_curvatures[i], body};
      values[i] = state_->parser.Eval();
      if (!std::isfinite(values[i])) {
        return Invalid(state_->text,
                       fmt::format("the value is {} at node {}, the point ({}, {}, {})",
                                   NameNonFinite(values[i]), i, r[0], r[1], r[2]));
      }
    }
  } catch (const mu::ParserError& error) {
    return Invalid(state_->text, Explain(error));
  }
  return values;
}

}  // namespace layerpot::io
