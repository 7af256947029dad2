// Splits the text of an expression into numbers, names and symbols.

#ifndef CLIENT_IO_EXPRESSION_TOKENS_H_
#define CLIENT_IO_EXPRESSION_TOKENS_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace layerpot::io {

struct ExpressionToken {
  enum class Kind { kNumber, kName, kSymbol, kEnd };

  Kind kind = Kind::kEnd;
  // In one spelling for each meaning: "**" is "^", and a typographic sign is its ASCII form.
  std::string_view text = {};
  // Of a number. Finite.
  double value = 0;
};

// The tokens refer to `text`, and the last is kEnd. An error gives its cause alone.
absl::StatusOr<std::vector<ExpressionToken>> SplitExpression(std::string_view text);

}  // namespace layerpot::io

#endif  // CLIENT_IO_EXPRESSION_TOKENS_H_
