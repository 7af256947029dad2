#include "client/io/expression_tokens.h"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

using TextPair = std::pair<std::string_view, std::string_view>;

// Symbols that mean something in another language, and what to write here.
constexpr auto kForeignSymbols = std::to_array<TextPair>({
    {"=<", "write \"<=\""},
    {"=>", "write \">=\""},
    {"<>", "write \"!=\""},
    {"~=", "write \"!=\""},
    {"<<", "compare with \"<\", or multiply by a power of 2"},
    {">>", "compare with \">\", or divide by a power of 2"},
    {"[", "use round brackets"},
    {"{", "use round brackets"},
    {"\u00B2", "write \"^2\""},
    {"\u00B3", "write \"^3\""},
});

// Each spelling and its token. A spelling stands before those that it starts with.
constexpr auto kSymbols = std::to_array<TextPair>({
    {"**", "^"},     {"//", "//"},    {"<=", "<="},    {">=", ">="},     {"==", "=="},
    {"!=", "!="},    {"&&", "&&"},    {"||", "||"},    {"+", "+"},       {"-", "-"},
    {"*", "*"},      {"/", "/"},      {"%", "%"},      {"^", "^"},       {"<", "<"},
    {">", ">"},      {"&", "&"},      {"|", "|"},      {"!", "!"},       {"~", "~"},
    {"?", "?"},      {":", ":"},      {"(", "("},      {")", ")"},       {",", ","},
    {"\u2212", "-"}, {"\u00D7", "*"}, {"\u00B7", "*"}, {"\u2264", "<="}, {"\u2265", ">="},
});

bool IsNameCharacter(char c) { return absl::ascii_isalnum(c) || c == '_' || c == '.'; }

// The length of what may be one name or number, such as "np.sin" or "2x", from `start` on.
std::size_t WordLength(std::string_view text, std::size_t start) {
  return std::find_if_not(text.begin() + start, text.end(), IsNameCharacter) - text.begin();
}

absl::StatusOr<ExpressionToken> TakeNumber(std::string_view& rest) {
  ExpressionToken token = {.kind = ExpressionToken::Kind::kNumber};
  const std::size_t length =
      fast_float::from_chars(rest.data(), rest.data() + rest.size(), token.value).ptr - rest.data();
  token.text = rest.substr(0, WordLength(rest, length));
  if (token.text.size() != length) {
    return absl::InvalidArgumentError(
        Quote(token.text) + " is not a number; write a number as 1.5e-3, and a product as 2*x");
  }
  if (!std::isfinite(token.value)) return absl::InvalidArgumentError(WhyNotFinite(token.text));
  rest.remove_prefix(length);
  return token;
}

absl::StatusOr<ExpressionToken> TakeSymbol(std::string_view& rest) {
  for (const auto& [spelling, advice] : kForeignSymbols) {
    if (!rest.starts_with(spelling)) continue;
    return absl::InvalidArgumentError(
        fmt::format("\"{}\" is not an operator; {}", spelling, advice));
  }
  for (const auto& [spelling, text] : kSymbols) {
    if (!rest.starts_with(spelling)) continue;
    rest.remove_prefix(spelling.size());
    return ExpressionToken{.kind = ExpressionToken::Kind::kSymbol, .text = text};
  }
  return absl::InvalidArgumentError(rest.starts_with('=')
                                        ? "\"=\" is not an operator; compare with \"==\""
                                        : "cannot read the text from " + Quote(rest) + " on");
}

absl::StatusOr<ExpressionToken> TakeToken(std::string_view& rest) {
  constexpr std::string_view kPi = "\u03C0";
  if (rest.starts_with(kPi)) {
    rest.remove_prefix(kPi.size());
    return ExpressionToken{.kind = ExpressionToken::Kind::kName, .text = "pi"};
  }
  if (IsDigit(rest[0]) || rest[0] == '.') return TakeNumber(rest);
  if (!IsNameCharacter(rest[0])) return TakeSymbol(rest);
  constexpr std::string_view kStd = "std::";
  const std::string_view name =
      rest.substr(0, WordLength(rest, rest.starts_with(kStd) ? kStd.size() : 0));
  rest.remove_prefix(name.size());
  return ExpressionToken{.kind = ExpressionToken::Kind::kName, .text = name};
}

}  // namespace

absl::StatusOr<std::vector<ExpressionToken>> SplitExpression(std::string_view text) {
  std::vector<ExpressionToken> tokens;
  for (text = Trim(text); !text.empty(); text = Trim(text)) {
    const absl::StatusOr<ExpressionToken> token = TakeToken(text);
    if (!token.ok()) return token.status();
    tokens.push_back(*token);
  }
  tokens.emplace_back();
  return tokens;
}

}  // namespace layerpot::io
