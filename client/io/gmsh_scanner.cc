#include "client/io/gmsh_scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "client/io/bytes.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {

template <typename T>
T GmshScanner::Binary() {
  if (rest_.size() < sizeof(T)) FailCutOff();
  if (!ok()) return 0;
  const T value = LoadNumber<T>(rest_.data(), swap_);
  rest_.remove_prefix(sizeof(T));
  return value;
}

void GmshScanner::StartBinary(std::int64_t size_bytes) {
  if (size_bytes != 4 && size_bytes != 8) {
    Fail(fmt::format("the data size is {}, but must be 4 or 8", size_bytes));
  }
  binary_ = true;
  wide_sizes_ = size_bytes == 8;
  const auto one = Binary<std::uint32_t>();
  swap_ = one == 0x01000000;
  if (one != 1 && !swap_) Fail("the file says that it is binary, but has no mark of byte order");
}

std::string_view GmshScanner::NextSection() {
  // Like Gmsh, allows any text between sections.
  while (ok() && !rest_.empty()) {
    const std::size_t end = std::min(rest_.find('\n'), rest_.size() - 1);
    std::string_view line = rest_.substr(0, end + 1);
    rest_.remove_prefix(end + 1);
    const std::string_view word = TakeWord(line);
    if (!word.starts_with('$')) continue;
    if (word.starts_with("$End")) Fail(Quote(word) + " ends a section that has not begun");
    section_ = word.substr(1);
    if (section_.empty() || rest_.empty()) FailCutOff();
    return ok() ? word.substr(1) : std::string_view();
  }
  return {};
}

void GmshScanner::EndSection() {
  const std::string mark = "$End" + section_;
  const std::string_view word = Word();
  if (word == mark) return;
  if (rest_.empty()) FailCutOff();
  Fail(fmt::format("expected {} after all that the counts announce, but found {}", mark,
                   Quote(word)));
}

void GmshScanner::SkipSection() {
  const std::string mark = "$End" + section_;
  const std::size_t at = rest_.find(mark);
  rest_.remove_prefix(at == std::string_view::npos ? rest_.size() : at + mark.size());
  if (at == std::string_view::npos) FailCutOff();
}

void GmshScanner::SkipSpace() {
  while (!rest_.empty() && IsSpace(rest_.front()) && !(in_record_ && rest_.front() == '\n')) {
    rest_.remove_prefix(1);
  }
}

std::string_view GmshScanner::Word() {
  SkipSpace();
  if (rest_.empty()) FailCutOff();
  if (rest_.starts_with('\n')) Fail(fmt::format("this line of ${} has too few numbers", section_));
  return ok() ? TakeWord(rest_) : std::string_view();
}

std::int64_t GmshScanner::TextInt() {
  const std::string_view word = Word();
  if (const std::optional<std::int64_t> value = ParseInteger(word)) return *value;
  if (rest_.empty()) FailCutOff();
  Fail(word.starts_with('$') ? fmt::format("${} holds less than its counts announce", section_)
                             : Quote(word) + " is not an integer");
  return 0;
}

void GmshScanner::EndLine() {
  const std::size_t end = rest_.find('\n');
  if (end == std::string_view::npos) return FailCutOff();
  const std::string_view extra = Trim(rest_.substr(0, end));
  if (!extra.empty()) {
    Fail(fmt::format("this line of ${} has {} left over", section_, Quote(extra)));
  }
  rest_.remove_prefix(end + 1);
}

std::string GmshScanner::Name() {
  SkipSpace();
  const std::size_t end = rest_.find('\n');
  if (end == std::string_view::npos) FailCutOff();
  if (!ok()) return "";
  std::string_view name = Trim(rest_.substr(0, end));
  rest_.remove_prefix(end + 1);
  if (name.size() > 1 && name.starts_with('"') && name.ends_with('"')) {
    name = name.substr(1, name.size() - 2);
  }
  return std::string(name);
}

std::int64_t GmshScanner::Int() { return binary_ ? Binary<std::int32_t>() : TextInt(); }

std::int64_t GmshScanner::Size() {
  if (!binary_) return TextInt();
  return wide_sizes_ ? Binary<std::int64_t>() : Binary<std::uint32_t>();
}

double GmshScanner::Double() {
  if (binary_) return Binary<double>();
  const std::string_view word = Word();
  if (const std::optional<double> value = ParseNumber(word)) return *value;
  if (rest_.empty()) FailCutOff();
  Fail(WhyNotFinite(word));
  return 0;
}

double GmshScanner::Coordinate() {
  const double value = Double();
  if (!std::isfinite(value)) Fail(fmt::format("a coordinate is {}, not a finite number", value));
  return value;
}

void GmshScanner::BeginRecord() {
  if (binary_) return;
  SkipSpace();
  in_record_ = true;
}

void GmshScanner::EndRecord() {
  if (binary_) return;
  in_record_ = false;
  EndLine();
}

std::int64_t GmshScanner::CheckCount(std::int64_t count, std::string_view items) {
  if (count < 0 || count > std::ssize(rest_) / 2) {
    Fail(fmt::format("${} {}", section_, TooFewBytes(count, items, rest_.size())));
  }
  return ok() ? count : 0;
}

void GmshScanner::Fail(const std::string& cause) {
  if (!ok()) return;
  const std::string_view bytes = file_.bytes;
  const std::size_t offset = bytes.size() - rest_.size();
  const std::string_view before = bytes.substr(0, std::min(offset, bytes.size() - 1));
  status_ = binary_ ? file_.Error(fmt::format("byte {}: {}", offset, cause))
                    : file_.ErrorAt(1 + std::count(before.begin(), before.end(), '\n'), cause);
}

void GmshScanner::FailCutOff() {
  Fail(fmt::format("the file is cut off inside section {}", Quote("$" + section_)));
}

}  // namespace layerpot::io
