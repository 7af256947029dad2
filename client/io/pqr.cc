#include "client/io/pqr.h"

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// The fixed columns of PDB leave no blank between large coordinates, which have three decimals:
// "-100.125-200.250", "1001.5001002.250".
void SplitFields(std::span<const std::string_view> words, std::vector<std::string_view>& fields) {
  constexpr std::size_t kDecimals = 3;
  fields.clear();
  for (std::string_view word : words) {
    for (std::size_t at = 1; at < word.size(); ++at) {
      const bool ends_coordinate = at > kDecimals && word[at - kDecimals - 1] == '.' &&
                                   IsDigit(word[at]) && at + 4 < word.size() &&
                                   word[at + 4] == '.' &&
                                   std::all_of(&word[at], &word[at + 4], IsDigit);
      if (!ends_coordinate && (word[at] != '-' || !IsDigit(word[at - 1]))) continue;
      fields.push_back(word.substr(0, at));
      word.remove_prefix(std::exchange(at, 0));
    }
    fields.push_back(word);
  }
}

// "12", perhaps with the chain's letter in front or an insertion code behind.
bool IsResidueNumber(std::string_view field) {
  if (field.size() > 1 && !IsDigit(field.front())) field.remove_prefix(1);
  if (field.size() > 1 && !IsDigit(field.back())) field.remove_suffix(1);
  return ParseInteger(field).has_value();
}

// Whether `field` is the last before the coordinates. With no residue number, only the decimal
// point in `x` shows that it is not one, on a line that lacks its radius.
bool EndsResidue(std::string_view field, std::string_view x) {
  return IsResidueNumber(field) || (!ParseNumber(field) && x.find('.') != std::string_view::npos);
}

// An element's symbol, perhaps with its charge: "C", "Zn2+".
bool IsElement(std::string_view field) {
  return field.size() <= 4 && !ParseNumber(field) && !IsDigit(field[0]) && field[0] != '-';
}

}  // namespace

absl::StatusOr<Atoms> ParsePqr(InputFile file) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  Atoms atoms;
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
    if (fields.size() < kNumbers + 3 ||
        !EndsResidue(fields[fields.size() - kNumbers - 1], fields[fields.size() - kNumbers])) {
      in.Fail("an atom must end in its residue, x, y, z, its charge and its radius");
      break;
    }
    const std::span<const std::string_view> numbers = std::span(fields).last(kNumbers);
    for (std::size_t i = 0; i < kNumbers; ++i) {
      const double value = in.Finite(numbers[i]);
      if (i < 3) atoms.positions.push_back(value);
      if (i == 3) atoms.charges.push_back(value);
    }
  }
  if (!in.ok()) return in.status();
  if (atoms.charges.empty()) return file.Error("has no ATOM or HETATM records");
  return atoms;
}

}  // namespace layerpot::io
