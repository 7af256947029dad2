#include "client/io/expression_operations.h"

#include <cmath>
#include <numbers>
#include <utility>

namespace layerpot::io {
namespace {

using Operands = const Operation::Operands&;

double OneIf(bool condition) { return condition ? 1 : 0; }

// These pass a NaN on, so that it is reported.
double Least(Operands v) { return std::isnan(v[1]) || v[1] < v[0] ? v[1] : v[0]; }
double Greatest(Operands v) { return std::isnan(v[1]) || v[1] > v[0] ? v[1] : v[0]; }
double Sign(Operands v) { return std::isnan(v[0]) ? v[0] : OneIf(v[0] > 0) - OneIf(v[0] < 0); }
double Heaviside(Operands v) { return v[0] == 0 ? v[1] : Greatest({Sign(v), 0}); }

// The remainder with the sign of the divisor, and with that of the dividend.
double FlooredRemainder(Operands v) {
  const double remainder = std::fmod(v[0], v[1]);
  return remainder != 0 && (remainder < 0) != (v[1] < 0) ? remainder + v[1] : remainder;
}
double TruncatedRemainder(Operands v) { return std::fmod(v[0], v[1]); }

// Not floor(a / b), whose quotient may round up to a whole number: 1 // 0.1 is 9.
double FloorDivide(Operands v) { return std::rint((v[0] - FlooredRemainder(v)) / v[1]); }

double RoundHalfToEven(Operands v) { return std::rint(v[0]); }

constexpr auto kOperations = std::to_array<Operation>({
    {"+", 2, [](Operands v) { return v[0] + v[1]; }},
    {"-", 2, [](Operands v) { return v[0] - v[1]; }},
    {"*", 2, [](Operands v) { return v[0] * v[1]; }},
    {"/", 2, [](Operands v) { return v[0] / v[1]; }},
    {"//", 2, FloorDivide},
    {"%", 2, FlooredRemainder, TruncatedRemainder,
     "for a % b write mod(a, b), with the sign of b, or fmod(a, b), with the sign of a"},
    {"<", 2, [](Operands v) { return OneIf(v[0] < v[1]); }},
    {"<=", 2, [](Operands v) { return OneIf(v[0] <= v[1]); }},
    {">", 2, [](Operands v) { return OneIf(v[0] > v[1]); }},
    {">=", 2, [](Operands v) { return OneIf(v[0] >= v[1]); }},
    {"==", 2, [](Operands v) { return OneIf(v[0] == v[1]); }},
    {"!=", 2, [](Operands v) { return OneIf(v[0] != v[1]); }},
    {"&&", 2, [](Operands v) { return OneIf(v[0] != 0 && v[1] != 0); }},
    {"||", 2, [](Operands v) { return OneIf(v[0] != 0 || v[1] != 0); }},
    {"!", 1, [](Operands v) { return OneIf(v[0] == 0); }},
    {"negative", 1, [](Operands v) { return -v[0]; }},
    {"where", 3, [](Operands v) { return v[0] != 0 ? v[1] : v[2]; }},

    {"sin", 1, [](Operands v) { return std::sin(v[0]); }},
    {"cos", 1, [](Operands v) { return std::cos(v[0]); }},
    {"tan", 1, [](Operands v) { return std::tan(v[0]); }},
    {"asin", 1, [](Operands v) { return std::asin(v[0]); }},
    {"acos", 1, [](Operands v) { return std::acos(v[0]); }},
    {"atan", 1, [](Operands v) { return std::atan(v[0]); }},
    {"atan2", 2, [](Operands v) { return std::atan2(v[0], v[1]); }},
    {"sinh", 1, [](Operands v) { return std::sinh(v[0]); }},
    {"cosh", 1, [](Operands v) { return std::cosh(v[0]); }},
    {"tanh", 1, [](Operands v) { return std::tanh(v[0]); }},
    {"asinh", 1, [](Operands v) { return std::asinh(v[0]); }},
    {"acosh", 1, [](Operands v) { return std::acosh(v[0]); }},
    {"atanh", 1, [](Operands v) { return std::atanh(v[0]); }},

    {"exp", 1, [](Operands v) { return std::exp(v[0]); }},
    {"expm1", 1, [](Operands v) { return std::expm1(v[0]); }},
    {"log", 1, [](Operands v) { return std::log(v[0]); }},
    {"log1p", 1, [](Operands v) { return std::log1p(v[0]); }},
    {"log2", 1, [](Operands v) { return std::log2(v[0]); }},
    {"log10", 1, [](Operands v) { return std::log10(v[0]); }},
    {"sqrt", 1, [](Operands v) { return std::sqrt(v[0]); }},
    {"cbrt", 1, [](Operands v) { return std::cbrt(v[0]); }},
    {"pow", 2, [](Operands v) { return std::pow(v[0], v[1]); }},
    {"hypot", 2, [](Operands v) { return std::hypot(v[0], v[1]); }},
    {"erf", 1, [](Operands v) { return std::erf(v[0]); }},
    {"erfc", 1, [](Operands v) { return std::erfc(v[0]); }},

    {"abs", 1, [](Operands v) { return std::abs(v[0]); }},
    {"sign", 1, Sign},
    {"copysign", 2, [](Operands v) { return std::copysign(v[0], v[1]); }},
    {"heaviside", 2, Heaviside},
    {"floor", 1, [](Operands v) { return std::floor(v[0]); }},
    {"ceil", 1, [](Operands v) { return std::ceil(v[0]); }},
    {"trunc", 1, [](Operands v) { return std::trunc(v[0]); }},
    {"rint", 1, RoundHalfToEven},
    {"round", 1, RoundHalfToEven, [](Operands v) { return std::round(v[0]); },
     "for round(a) write rint(a), which takes a half to the even number, or floor(a + 0.5)"},
    {"mod", 2, FlooredRemainder},
    {"fmod", 2, TruncatedRemainder},

    {"minimum", 2, Least},
    {"maximum", 2, Greatest},
    {"fmin", 2, [](Operands v) { return std::fmin(v[0], v[1]); }},
    {"fmax", 2, [](Operands v) { return std::fmax(v[0], v[1]); }},
    {"clip", 3, [](Operands v) { return Least({Greatest(v), v[2]}); }},
    {"min", Operation::kFolds, Least},
    {"max", Operation::kFolds, Greatest},
    {"sum", Operation::kFolds, [](Operands v) { return v[0] + v[1]; }},
    // The parser divides the sum by the number of arguments.
    {"avg", Operation::kFolds, [](Operands v) { return v[0] + v[1]; }},
});

constexpr auto kSynonyms = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"arcsin", "asin"},
    {"arccos", "acos"},
    {"arctan", "atan"},
    {"arctan2", "atan2"},
    {"arcsinh", "asinh"},
    {"arccosh", "acosh"},
    {"arctanh", "atanh"},
    {"ln", "log"},
    {"power", "pow"},
    {"fabs", "abs"},
    {"absolute", "abs"},
});

}  // namespace

const Operation* FindOperation(std::string_view name) {
  for (const auto& [synonym, usual] : kSynonyms) {
    if (name == synonym) name = usual;
  }
  for (const Operation& operation : kOperations) {
    if (operation.name == name) return &operation;
  }
  return nullptr;
}

std::optional<double> FindConstant(std::string_view name) {
  if (name == "pi" || name == "_pi" || name == "M_PI") return std::numbers::pi;
  if (name == "e" || name == "_e" || name == "M_E") return std::numbers::e;
  return std::nullopt;
}

}  // namespace layerpot::io
