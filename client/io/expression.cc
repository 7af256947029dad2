#include "client/io/expression.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

namespace layerpot::io {
namespace {

absl::Status InExpression(const std::string& text, const absl::Status& cause) {
  return absl::InvalidArgumentError(
      fmt::format("expression \"{}\": {}", text, std::string(cause.message())));
}

enum class Language { kNumPy, kC };

// Returns the first operation on whose result the languages differ, or null.
const Operation* RunProgram(ExpressionProgram& program, Language language) {
  const Operation* disputed = nullptr;
  std::vector<double>& slots = program.slots;
  for (const auto& [operation, from, slot] : program.steps) {
    const Operation::Operands operands = {slots[from[0]], slots[from[1]], slots[from[2]]};
    slots[slot] = operation->function(operands);
    if (operation->function_in_c == nullptr) continue;
    const double in_c = operation->function_in_c(operands);
    if (disputed == nullptr && std::islessgreater(in_c, slots[slot])) disputed = operation;
    if (language == Language::kC) slots[slot] = in_c;
  }
  return disputed;
}

}  // namespace

absl::StatusOr<Expression> Expression::Parse(const std::string& text) {
  absl::StatusOr<ExpressionProgram> program = CompileExpression(text);
  if (!program.ok()) return InExpression(text, program.status());
  Expression expression(text, *std::move(program));
  if (expression.program_.uses_variables) return expression;
  const absl::StatusOr<double> value = expression.Evaluate();
  if (!value.ok()) return InExpression(text, value.status());
  expression.constant_ = *value;
  return expression;
}

absl::StatusOr<double> Expression::Evaluate() {
  const Operation* disputed = RunProgram(program_, Language::kNumPy);
  const double value = program_.slots[program_.result];
  if (!std::isfinite(value)) {
    return absl::InvalidArgumentError(std::isnan(value) ? "the value is NaN"
                                                        : "the value is infinite");
  }
  if (disputed == nullptr) return value;
  // The dispute may be in a branch that is not taken.
  RunProgram(program_, Language::kC);
  const double in_c = program_.slots[program_.result];
  if (in_c == value) return value;
  return absl::InvalidArgumentError(
      fmt::format("{}, since NumPy gives {} and C gives {}", disputed->advice, value, in_c));
}

absl::StatusOr<std::vector<double>> Expression::Sample(const ExpressionNodes& nodes) {
  const std::size_t count = nodes.bodies.size();
  if (nodes.points.size() != 3 * count || nodes.normals.size() != 3 * count ||
      nodes.mean_curvatures.size() != count) {
    return absl::InternalError("the arrays of the nodes differ in length");
  }
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double* r = &nodes.points[3 * i];
    const double* n = &nodes.normals[3 * i];
    const double body = nodes.bodies[i];
    const std::array<double, kExpressionVariables.size()> variables = {
        r[0], r[1], r[2], n[0], n[1], n[2], nodes.mean_curvatures[i], body};
    std::ranges::copy(variables, program_.slots.begin());
    const absl::StatusOr<double> value = Evaluate();
    if (!value.ok()) {
      return absl::InvalidArgumentError(fmt::format(
          "{} at node {}, the point ({}, {}, {})",
          std::string(InExpression(text_, value.status()).message()), i, r[0], r[1], r[2]));
    }
    values[i] = *value;
  }
  return values;
}

}  // namespace layerpot::io
