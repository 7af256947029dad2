#include "client/io/records.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace layerpot::io {

bool RecordReader::Next() {
  words_.clear();
  while (ok() && words_.empty()) {
    const std::optional<std::string_view> line = lines_.Next();
    if (!line) break;
    text_ = Trim(*line);
    std::string_view rest = text_;
    for (auto word = TakeWord(rest); !word.empty(); word = TakeWord(rest)) {
      if (comment_marks_.find(word[0]) != std::string_view::npos) break;
      words_.push_back(word);
    }
  }
  return !words_.empty();
}

std::string_view RecordReader::TextFrom(std::size_t first) const {
  std::string_view rest = text_;
  for (std::size_t i = 0; i < first; ++i) TakeWord(rest);
  return Trim(rest);
}

double RecordReader::Finite(std::string_view word) {
  const std::optional<double> value = ParseNumber(word);
  if (!value || !std::isfinite(*value)) Fail(WhyNotFinite(word));
  return ok() ? *value : 0;
}

std::int64_t RecordReader::Integer(std::string_view word) {
  const std::optional<std::int64_t> value = ParseInteger(word);
  if (!value) Fail(Quote(word) + " is not an integer");
  return ok() ? *value : 0;
}

std::int64_t RecordReader::Count(std::string_view word) {
  const std::int64_t count = Integer(word);
  if (count < 0) Fail(fmt::format("the count {} is negative", count));
  return ok() ? count : 0;
}

void RecordReader::AppendPoint(std::size_t first, std::vector<double>& points) {
  if (words_.size() < first + 3) {
    Fail(fmt::format("vertex has {} coordinates, but needs 3", words_.size() - first));
  }
  for (std::size_t i = first; i < first + 3; ++i) points.push_back(ok() ? Finite(words_[i]) : 0);
}

void RecordReader::Fail(const std::string& cause) {
  if (ok()) status_ = file_.ErrorAt(std::max<std::size_t>(line(), 1), cause);
}

std::string TooFewBytes(std::int64_t count, std::string_view items, std::size_t bytes) {
  return fmt::format("announces {} {}, but only {} bytes follow: the file is cut off or damaged",
                     count, items, bytes);
}

std::string NoSuchVertex(std::int64_t index, std::size_t vertex_count, int first) {
  return fmt::format("face uses vertex {}, but there are {} vertices, counted from {}", index,
                     vertex_count, first);
}

std::string NoSuchName(std::string_view kind, std::string_view name,
                       std::span<const std::string> known) {
  constexpr std::size_t kMostListed = 30;
  std::string list;
  for (const std::string& each : known.first(std::min(known.size(), kMostListed))) {
    list += (list.empty() ? "" : ", ") + Quote(each);
  }
  if (known.size() > kMostListed) list += fmt::format(" and {} more", known.size() - kMostListed);
  return fmt::format("has no {} {}; it has {}", kind, Quote(name), known.empty() ? "none" : list);
}

}  // namespace layerpot::io
