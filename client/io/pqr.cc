#include "client/io/pqr.h"

#include <span>
#include <string>
#include <string_view>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Splits "-100.125-200.250" too, which the fixed columns of PDB leave of large coordinates.
void SplitFields(std::span<const std::string_view> words, std::vector<std::string_view>& fields) {
  fields.clear();
  for (const std::string_view word : words) {
    std::size_t start = 0;
    for (std::size_t at = 1; at < word.size(); ++at) {
      if (word[at] != '-' || !IsDigit(word[at - 1])) continue;
      fields.push_back(word.substr(start, at - start));
      start = at;
    }
    fields.push_back(word.substr(start));
  }
}

// "12", perhaps with the chain's letter in front or an insertion code behind.
bool IsResidueNumber(std::string_view field) {
  if (field.size() > 1 && !IsDigit(field.front())) field.remove_prefix(1);
  if (field.size() > 1 && !IsDigit(field.back())) field.remove_suffix(1);
  return ParseInteger(field).has_value();
}

// An element's symbol, perhaps with its charge: "C", "Zn2+".
bool IsElement(std::string_view field) {
  return field.size() <= 4 && !ParseNumber(field) && !IsDigit(field[0]) && field[0] != '-';
}

}  // namespace

absl::StatusOr<std::vector<double>> ParsePqr(InputFile file) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  std::vector<double> points;
  std::vector<std::string_view> fields;
  RecordReader in(file, file.bytes, "");
  while (in.Next()) {
    const std::string record = ToLower(in.words()[0]);
    const std::string_view name =
        std::string_view(record).substr(0, record.find_first_of("0123456789"));
    if (name != "atom" && name != "hetatm") continue;
    // The fields in front vary in number, so count from the end.
    SplitFields(in.words(), fields);
    if (IsElement(fields.back())) fields.pop_back();
    constexpr std::size_t kNumbers = 5;
    if (fields.size() < kNumbers + 3 || !IsResidueNumber(fields[fields.size() - kNumbers - 1])) {
      in.Fail("an atom must end in its residue's number, x, y, z, its charge and its radius");
      break;
    }
    const std::span<const std::string_view> numbers = std::span(fields).last(kNumbers);
    for (std::size_t i = 0; i < kNumbers; ++i) {
      const double value = in.Finite(numbers[i]);
      if (i < 3) points.push_back(value);
    }
  }
  if (!in.ok()) return in.status();
  if (points.empty()) return file.Error("has no ATOM or HETATM records");
  return points;
}

}  // namespace layerpot::io
