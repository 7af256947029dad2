// The grammar of expressions: what NumPy and C agree on, and what only one of them has. A form to
// which they give different meanings is refused. From the loosest binding to the tightest:
//
//   c ? a : b    a if c else b       from the right
//   ||  or
//   &&  and
//   not
//   <  <=  >  >=  ==  !=             a < b <= c is a < b && b <= c
//   |
//   &
//   +  -
//   *  /  //  %
//   -a  +a  !a  ~a
//   ^  **                            from the right; the exponent may have a sign
//
// The parser is our own because these refusals need to know which operands are conditions and which
// stand in brackets, and libraries such as muparser tell neither.

#ifndef CLIENT_IO_EXPRESSION_PARSER_H_
#define CLIENT_IO_EXPRESSION_PARSER_H_

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/expression_operations.h"

namespace layerpot::io {

inline constexpr std::array<std::string_view, 8> kExpressionVariables = {"x",  "y",  "z", "nx",
                                                                         "ny", "nz", "H", "body"};

// An expression as a list of steps, each of which fills one slot from earlier ones.
struct ExpressionProgram {
  struct Step {
    const Operation* operation = nullptr;
    std::array<std::size_t, 3> operands = {};
    std::size_t slot = 0;
  };

  // The variables come first. The slots of constants hold their values.
  std::vector<double> slots = std::vector<double>(kExpressionVariables.size());
  std::vector<Step> steps;
  // The slot of the expression's value.
  std::size_t result = 0;
  bool uses_variables = false;
};

// An error gives its cause and the fix, but does not quote all of `text`.
absl::StatusOr<ExpressionProgram> CompileExpression(std::string_view text);

}  // namespace layerpot::io

#endif  // CLIENT_IO_EXPRESSION_PARSER_H_
