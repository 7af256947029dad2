#include "client/io/expression_parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "client/io/expression_tokens.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Bounds the parser's recursion. A pair of brackets takes two levels.
constexpr int kDeepestNesting = 1000;

std::string_view WithoutLibrary(std::string_view name) {
  for (const std::string_view library : {"np.", "numpy.", "math.", "std::"}) {
    if (name.starts_with(library)) return name.substr(library.size());
  }
  return name;
}

// Recursive descent. Keeps the first error, after which every rule finds the end of the text.
class ExpressionParser {
 public:
  explicit ExpressionParser(std::span<const ExpressionToken> tokens) : rest_(tokens) {}

  absl::StatusOr<ExpressionProgram> Parse() && {
    if (AtEnd()) Fail("it is empty");
    program_.result = Conditional().slot;
    if (!AtEnd()) FailAfterValue("the end");
    if (!status_.ok()) return status_;
    return std::move(program_);
  }

 private:
  using Kind = ExpressionToken::Kind;

  struct Value {
    std::size_t slot = 0;
    // Whether it is true or false, as NumPy's booleans are.
    bool is_condition = false;
    // Whether it is made by "!" or "~", or by "&" or "|", outside of any brackets.
    bool is_bare_negation = false;
    bool is_bare_bitwise = false;
  };

  // Counts a level of recursion for as long as the result lives.
  auto Nest() {
    if (++depth_ > kDeepestNesting) Fail("it is nested too deeply");
    return absl::Cleanup([this] { --depth_; });
  }

  Value Conditional() {
    const auto level = Nest();
    const Value first = Either();
    if (Take({"?"})) {
      const Value then = Conditional();
      Expect(":");
      return Choose(first, then, Conditional());
    }
    if (!Take({"if"})) return first;
    const Value condition = Either();
    Expect("else");
    return Choose(condition, first, Conditional());
  }

  Value Either() {
    Value left = Both();
    while (const auto symbol = Take({"||", "or"})) left = Join("||", *symbol, left, Both());
    return left;
  }

  Value Both() {
    Value left = Not();
    while (const auto symbol = Take({"&&", "and"})) left = Join("&&", *symbol, left, Not());
    return left;
  }

  Value Not() {
    if (!Take({"not"})) return Comparison();
    const auto level = Nest();
    return Test("!", {Not()});
  }

  Value Comparison() {
    Value left = BitwiseEither();
    std::optional<Value> chain;
    std::string_view previous;
    while (const auto symbol = Take({"<", "<=", ">", ">=", "==", "!="})) {
      const Value right = BitwiseEither();
      if (left.is_bare_negation) Fail("write !(a < b) or (!a) < b, not !a < b");
      if (left.is_bare_bitwise || right.is_bare_bitwise) {
        Fail("NumPy and C differ on a comparison beside \"&\" or \"|\"; put it in brackets");
      }
      const bool is_ordering = symbol->front() == '<' || symbol->front() == '>';
      if (chain && !(is_ordering && symbol->front() == previous.front())) {
        Fail(
            fmt::format("NumPy and C differ on a {0} b {1} c; write a {0} b && b {1} c, or "
                        "(a {0} b) {1} c",
                        previous, *symbol));
      }
      const Value link = Test(*symbol, {left, right});
      chain = chain ? Test("&&", {*chain, link}) : link;
      previous = *symbol;
      left = right;
    }
    return chain.value_or(left);
  }

  Value BitwiseEither() {
    Value left = BitwiseBoth();
    while (Take({"|"})) left = Join("||", "|", left, BitwiseBoth());
    return left;
  }

  Value BitwiseBoth() {
    Value left = Sum();
    while (Take({"&"})) left = Join("&&", "&", left, Sum());
    return left;
  }

  Value Sum() {
    Value left = Product();
    while (const auto symbol = Take({"+", "-"})) left = Apply(*symbol, {left, Product()});
    return left;
  }

  Value Product() {
    Value left = Unary();
    while (const auto symbol = Take({"*", "/", "//", "%"})) left = Apply(*symbol, {left, Unary()});
    return left;
  }

  Value Unary() {
    const auto level = Nest();
    const std::optional<std::string_view> symbol = Take({"+", "-", "!", "~"});
    if (!symbol) return Power();
    const Value operand = Unary();
    if (symbol == "+") return operand;
    if (symbol == "-") return Apply("negative", {operand});
    if (symbol == "~" && !operand.is_condition) Fail("\"~\" needs a condition, as in ~(x > 0)");
    return {.slot = Test("!", {operand}).slot, .is_condition = true, .is_bare_negation = true};
  }

  Value Power() {
    const Value base = Primary();
    if (!Take({"^"})) return base;
    const Value exponent = Unary();
    if (base.is_condition && exponent.is_condition) {
      Fail("\"^\" is a power; for the exclusive or of two conditions write \"!=\"");
    }
    return Apply("pow", {base, exponent});
  }

  Value Primary() {
    if (Take({"("})) {
      const Value inner = Conditional();
      Expect(")");
      return {.slot = inner.slot, .is_condition = inner.is_condition};
    }
    const ExpressionToken token = rest_.front();
    if (token.kind != Kind::kNumber && token.kind != Kind::kName) {
      Fail(fmt::format("a value is missing {}{}", Place(),
                       token.text == "|" ? "; write abs(x), not |x|" : ""));
      return {};
    }
    rest_ = rest_.subspan(1);
    return token.kind == Kind::kNumber ? Constant(token.value) : Named(token.text);
  }

  Value Named(std::string_view name) {
    const auto* variable = std::ranges::find(kExpressionVariables, name);
    if (variable != kExpressionVariables.end()) {
      ++variable_uses_;
      program_.uses_variables = true;
      return {.slot = static_cast<std::size_t>(variable - kExpressionVariables.begin())};
    }
    if (const auto constant = FindConstant(WithoutLibrary(name))) return Constant(*constant);
    const Operation* function = FindOperation(WithoutLibrary(name));
    const bool is_call = Take({"("}).has_value();
    if (function != nullptr && is_call) return Call(name, *function);
    if (function != nullptr) {
      Fail(fmt::format("{0} needs brackets, as in {0}(x)", name));
    } else if (is_call) {
      Fail(Quote(name) + " is not a known function");
    } else {
      Fail(Quote(name) + " is unknown; the variables are x, y, z, nx, ny, nz, H and body");
    }
    return {};
  }

  // Reads from after the opening bracket.
  Value Call(std::string_view name, const Operation& function) {
    const std::size_t earlier_uses = variable_uses_;
    std::vector<Value> arguments = {Conditional()};
    while (Take({","})) arguments.push_back(Conditional());
    Expect(")");
    if (function.arity != Operation::kFolds) {
      if (std::ssize(arguments) == function.arity) return Apply(function, arguments);
      Fail(fmt::format("{} takes {} argument{}, not {}", name, function.arity,
                       function.arity == 1 ? "" : "s", arguments.size()));
      return {};
    }
    // NumPy's max(x) and np.max(x, 0) are one number for the whole array.
    const bool is_numpy = name.starts_with("np.") || name.starts_with("numpy.");
    if (is_numpy || (arguments.size() == 1 && variable_uses_ > earlier_uses)) {
      Fail(
          fmt::format("a formula sees one node at a time, and cannot take {} over all of them; "
                      "for two values write {}(a, b)",
                      name, function.name));
    }
    Value result = arguments.front();
    for (const Value& argument : std::span(arguments).subspan(1)) {
      result = Apply(function, std::array{result, argument});
    }
    return function.name == "avg" ? Apply("/", {result, Constant(arguments.size())}) : result;
  }

  // `logic` is "&&" or "||", and `symbol` how the user wrote it. On numbers, "&" and "|" would work
  // bit by bit, and Python's "and" and "or" would return an operand.
  Value Join(std::string_view logic, std::string_view symbol, Value left, Value right) {
    if (symbol != logic && !(left.is_condition && right.is_condition)) {
      Fail(
          fmt::format("\"{0}\" needs a condition on each side; write (x > 0) {0} (y > 0), or use "
                      "\"{1}\"",
                      symbol, logic));
    }
    Value joined = Test(logic, {left, right});
    joined.is_bare_bitwise = symbol.size() == 1;
    return joined;
  }

  Value Choose(Value condition, Value then, Value otherwise) {
    return {.slot = Apply("where", {condition, then, otherwise}).slot,
            .is_condition = then.is_condition && otherwise.is_condition};
  }

  Value Constant(double value) {
    program_.slots.push_back(value);
    return {.slot = program_.slots.size() - 1};
  }

  Value Apply(const Operation& operation, std::span<const Value> operands) {
    ExpressionProgram::Step step = {.operation = &operation, .slot = Constant(0).slot};
    for (std::size_t i = 0; i < operands.size(); ++i) step.operands[i] = operands[i].slot;
    program_.steps.push_back(step);
    return {.slot = step.slot};
  }

  Value Apply(std::string_view name, std::initializer_list<Value> operands) {
    return Apply(*FindOperation(name), operands);
  }

  // Applies an operation that gives a condition.
  Value Test(std::string_view name, std::initializer_list<Value> operands) {
    return {.slot = Apply(name, operands).slot, .is_condition = true};
  }

  bool AtEnd() const { return rest_.front().kind == Kind::kEnd; }

  std::string Place() const { return AtEnd() ? "at the end" : "before " + Quote(rest_[0].text); }

  // Moves past the next token if it is one of `texts`.
  std::optional<std::string_view> Take(std::initializer_list<std::string_view> texts) {
    const std::string_view text = rest_.front().text;
    if (std::ranges::find(texts, text) == texts.end()) return std::nullopt;
    rest_ = rest_.subspan(1);
    return text;
  }

  void Expect(std::string_view text) {
    if (!Take({text})) FailAfterValue(text == ")" ? "a closing parenthesis" : Quote(text));
  }

  // Says why the next token cannot follow a whole value.
  void FailAfterValue(const std::string& expected) {
    const ExpressionToken& token = rest_.front();
    if (token.text == ",") {
      Fail("a comma can only part a function's arguments; write 0.5, not 0,5");
    } else if (token.kind == Kind::kNumber || token.kind == Kind::kName || token.text == "(") {
      Fail(fmt::format("an operator is missing {}; write a product with \"*\"", Place()));
    } else {
      Fail(fmt::format("expected {} {}", expected, Place()));
    }
  }

  void Fail(const std::string& cause) {
    if (status_.ok()) status_ = absl::InvalidArgumentError(cause);
    rest_ = rest_.last(1);
  }

  // Never empty: it ends in the token kEnd.
  std::span<const ExpressionToken> rest_;
  ExpressionProgram program_;
  std::size_t variable_uses_ = 0;
  int depth_ = 0;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<ExpressionProgram> CompileExpression(std::string_view text) {
  const absl::StatusOr<std::vector<ExpressionToken>> tokens = SplitExpression(text);
  if (!tokens.ok()) return tokens.status();
  return ExpressionParser(*tokens).Parse();
}

}  // namespace layerpot::io
