// Densities given as formulas, such as "exp(x*y) + nz".

#ifndef CLIENT_IO_EXPRESSION_H_
#define CLIENT_IO_EXPRESSION_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/expression_parser.h"

namespace layerpot::io {

// The variables of an expression at n nodes.
struct ExpressionNodes {
  // (n, 3): x, y, z.
  std::span<const double> points;
  // (n, 3): nx, ny, nz.
  std::span<const double> normals;
  // (n): H.
  std::span<const double> mean_curvatures;
  // (n): body.
  std::span<const std::uint32_t> bodies;
};

// One formula in x, y, z, nx, ny, nz, H and body. docs/formats.md lists its operators and
// functions. Not thread-safe.
class Expression {
 public:
  // INVALID_ARGUMENT if `text` is not one well-formed formula. The message quotes it.
  static absl::StatusOr<Expression> Parse(const std::string& text);

  // The value, which is finite, if the formula uses no variable.
  std::optional<double> constant() const { return constant_; }

  // One value a node. INVALID_ARGUMENT, naming the node, if a value is NaN or infinite, or if NumPy
  // and C would give different values.
  absl::StatusOr<std::vector<double>> Sample(const ExpressionNodes& nodes);

 private:
  Expression(std::string text, ExpressionProgram program)
      : text_(std::move(text)), program_(std::move(program)) {}

  // The value for the variables in the program's slots. An error gives its cause alone.
  absl::StatusOr<double> Evaluate();

  std::string text_;
  ExpressionProgram program_;
  std::optional<double> constant_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_EXPRESSION_H_
