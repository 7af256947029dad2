// What the operators and functions of an expression compute.

#ifndef CLIENT_IO_EXPRESSION_OPERATIONS_H_
#define CLIENT_IO_EXPRESSION_OPERATIONS_H_

#include <array>
#include <optional>
#include <string_view>

namespace layerpot::io {

struct Operation {
  // Those beyond `arity` mean nothing.
  using Operands = std::array<double, 3>;
  using Function = double (*)(const Operands&);

  // The arity of a function that takes any number of arguments, two at a time from the left.
  static constexpr int kFolds = -1;

  std::string_view name;
  int arity = 0;
  // As NumPy computes it.
  Function function = nullptr;
  // Where C can give another result: its function, and how the user can say which is meant.
  Function function_in_c = nullptr;
  std::string_view advice = {};
};

// The operation of a function's name or of an operator, or null. The unary minus is "negative".
const Operation* FindOperation(std::string_view name);

// The value of a name such as "pi".
std::optional<double> FindConstant(std::string_view name);

}  // namespace layerpot::io

#endif  // CLIENT_IO_EXPRESSION_OPERATIONS_H_
