#include "client/io/fastcap_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include "client/io/patran_packets.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io::fastcap {
namespace {

using Words = std::span<const std::string_view>;

constexpr char kOnly3d[] = "this is a line of a FasterCap 2D file; only 3D files can be read";

bool StartsComment(std::string_view word) { return word.find_first_of("*%#") == 0; }

// What follows a line's letter and name, up to any comment. The name may start as a comment does.
Words ArgumentsOf(Words words) {
  words = words.subspan(std::min<std::size_t>(2, words.size()));
  return {words.begin(), std::ranges::find_if(words, StartsComment)};
}

bool IsNumber(std::string_view word) { return ParseNumber(word).has_value(); }

// Whether the line is a panel or names a file, though perhaps a damaged one, and so is no title.
bool IsPlainlyStatement(Words words) {
  constexpr int kLeastNumbers = 3;
  return words[0].size() == 1 && words[0].find_first_of("QTCDBSqtcdbs") == 0 &&
         std::ranges::count_if(ArgumentsOf(words), IsNumber) >= kLeastNumbers - 1 &&
         words.size() >= 2 + kLeastNumbers;
}

// "3-j0.02", or a part of "3 - j 0.02".
bool IsImaginary(std::string_view word) {
  return word.find_first_of("jJ") != std::string_view::npos &&
         word.find_first_not_of("0123456789.,+-eEjJ") == std::string_view::npos;
}

class SectionParser {
 public:
  SectionParser(const InputFile& file, Notes& notes)
      : file_(file), in_(file, file.bytes, ""), notes_(notes) {}

  absl::StatusOr<std::vector<Section>> Parse() && {
    while (in_.Next()) ReadLine();
    if (!in_.ok()) return in_.status();
    return std::move(sections_);
  }

 private:
  void ReadLine() {
    const Words words = in_.words();
    const std::string keyword = ToLower(words[0]);
    const bool may_be_title = std::exchange(is_at_start_, false);
    if (may_be_title && keyword[0] == '0') sections_.back().has_fastcap_title = true;
    if (StartsComment(keyword) || keyword == "0") return;
    const bool names_group = keyword == "g" && words.size() > 1 && ArgumentsOf(words).empty();
    const bool starts_file = std::string_view("file").starts_with(keyword);
    const bool ends = std::string_view("end").starts_with(keyword);
    // An empty section ends in its first line.
    const bool parts_sections = sections_.size() > 1 && words.size() <= 2 && (starts_file || ends);
    if (may_be_title && !IsPlainlyStatement(words) && !names_group && !parts_sections) return;

    if (starts_file && words.size() > 1) {
      sections_.push_back({.name = std::string(words[1])});
      is_at_start_ = true;
      has_ended_ = false;
    } else if (has_ended_) {
      if (IsPlainlyStatement(words) && !std::exchange(has_noted_end_, true))
        Note("the lines between End and the next File are not read");
    } else if (ends) {
      has_ended_ = true;
    } else {
      ReadStatement(keyword, words);
    }
  }

  void ReadStatement(const std::string& keyword, Words words) {
    if (keyword == "q" || keyword == "t") {
      ReadPanel(keyword == "q" ? 4 : 3);
    } else if (keyword == "c" || keyword == "d") {
      ReadInclude(keyword == "d");
    } else if (keyword == "n") {
      if (words.size() < 3) return Note("an N line needs two names, so this one renames nothing");
      Add(Rename{.line = in_.line(), .from = std::string(words[1]), .to = std::string(words[2])});
    } else if (keyword == "g") {
      if (words.size() < 2) return in_.Fail("a G line needs the group's name");
      Add(GroupName{std::string(words[1])});
    } else if (keyword == "b") {
      in_.Fail(
          "B lines, for a thin conductor on an interface, cannot be read; give the conductor a "
          "thickness, and a C line for each of its sides");
    } else if (keyword == "s") {
      in_.Fail(kOnly3d);
    } else {
      in_.Fail(Quote(words[0]) + " does not start a FastCap line: expected Q, T, N, C, D, G or *");
    }
  }

  void ReadPanel(std::size_t corners) {
    const Words words = in_.words();
    const Words numbers = ArgumentsOf(words);
    if (numbers.size() != 3 * corners && numbers.size() != 3 * corners + 3) {
      return in_.Fail(fmt::format("a {} panel needs a conductor's name and then {} numbers, not {}",
                                  words[0], 3 * corners, numbers.size()));
    }
    std::vector<Statement>& statements = sections_.back().statements;
    Panels* run = statements.empty() ? nullptr : std::get_if<Panels>(&statements.back());
    if (run == nullptr || run->name != words[1]) run = &Add(Panels{.name = std::string(words[1])});
    for (std::size_t i = 0; i < corners; ++i) in_.AppendPoint(2 + 3 * i, run->corners);
    run->panels.push_back({.line = in_.line(), .corner_count = corners});
    if (numbers.size() > 3 * corners) run->panels.back().reference = ReadPoint(numbers.last(3));
  }

  void ReadInclude(bool is_interface) {
    const Words arguments = ArgumentsOf(in_.words());
    if (std::ranges::any_of(arguments, IsImaginary))
      return in_.Fail("complex permittivities cannot be read; give the real part alone");
    // Both programs ignore words after the numbers, but for a mark. That needs no blank before it.
    std::vector<std::string_view> numbers(arguments.begin(), arguments.end());
    const std::size_t needed = is_interface ? 8 : 4;
    std::string_view mark;
    if (numbers.size() > needed && !IsNumber(numbers[needed])) {
      mark = numbers[needed];
      numbers.resize(needed);
    }
    if (!numbers.empty() && (numbers.back().ends_with('+') || numbers.back().ends_with('-'))) {
      mark = numbers.back().substr(numbers.back().size() - 1);
      numbers.back().remove_suffix(1);
      if (numbers.back().empty()) numbers.pop_back();
    }
    if (numbers.size() != needed) return FailCount(is_interface, numbers.size());

    Include include{.line = in_.line(),
                    .file = std::string(in_.words()[1]),
                    .is_interface = is_interface,
                    .outside = in_.Finite(numbers[0]),
                    .inside = in_.Finite(numbers[is_interface ? 1 : 0]),
                    .shift = ReadPoint(Words(numbers).subspan(is_interface ? 2 : 1)),
                    .reference = ReadPoint(Words(numbers).last(3)),
                    .is_marked = mark.starts_with(is_interface ? '-' : '+')};
    const auto [least, most] = std::minmax(include.outside, include.inside);
    if (least < 0 || most == 0)
      in_.Fail(fmt::format("the permittivity must be positive, not {}", least));
    Add(std::move(include));
  }

  void FailCount(bool is_interface, std::size_t count) {
    const std::string title = ToLower(file_.bytes.substr(0, file_.bytes.find('\n')));
    if (count == (is_interface ? 6 : 3) && title.find("2d") != std::string::npos)
      return in_.Fail(kOnly3d);
    in_.Fail(fmt::format(
        "{}, not {}",
        is_interface ? "a D line needs a file and then 8 numbers (two permittivities, a shift and "
                       "a reference point)"
                     : "a C line needs a file and then 4 numbers (a permittivity and a shift)",
        count));
  }

  Point ReadPoint(Words words) {
    return {in_.Finite(words[0]), in_.Finite(words[1]), in_.Finite(words[2])};
  }

  template <typename Kind>
  Kind& Add(Kind statement) {
    return std::get<Kind>(sections_.back().statements.emplace_back(std::move(statement)));
  }

  void Note(std::string_view text) {
    notes_.push_back(fmt::format("{}:{}: {}", file_.name, in_.line(), text));
  }

  const InputFile& file_;
  RecordReader in_;
  Notes& notes_;
  std::vector<Section> sections_ = {Section()};
  // Where the reader is in the last section.
  bool is_at_start_ = true;
  bool has_ended_ = false;
  bool has_noted_end_ = false;
};

}  // namespace

absl::StatusOr<std::vector<Section>> ParseSections(const InputFile& file, Notes& notes) {
  return SectionParser(file, notes).Parse();
}

}  // namespace layerpot::io::fastcap

namespace layerpot::io {

bool LooksLikeFastCap(const InputFile& file) {
  InputFile text = file;
  if (!DecodeText(text).ok()) return false;
  if (LooksLikePatran(text)) return true;
  RecordReader in(text, text.bytes, "*%#");
  for (bool is_first = true; in.Next(); is_first = false) {
    if (fastcap::IsPlainlyStatement(in.words())) return true;
    if (!is_first && ToLower(in.words()[0]) != "g") break;
  }
  return false;
}

}  // namespace layerpot::io
