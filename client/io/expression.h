// Densities given as formulas, such as "exp(x*y) + nz".

#ifndef CLIENT_IO_EXPRESSION_H_
#define CLIENT_IO_EXPRESSION_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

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

  Expression(Expression&&) noexcept;
  Expression& operator=(Expression&&) noexcept;
  ~Expression();

  // The value, which is finite, if the formula uses no variable.
  std::optional<double> constant() const;

  // One value a node. INVALID_ARGUMENT, naming the node, if a value is NaN or infinite.
  absl::StatusOr<std::vector<double>> Sample(const ExpressionNodes& nodes);

 private:
  struct State;
  explicit Expression(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_EXPRESSION_H_
