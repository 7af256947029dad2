// What all readers of text share: encodings, line ends, words and numbers.

#ifndef CLIENT_IO_TEXT_H_
#define CLIENT_IO_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// Rewrites `file.bytes` from UTF-8, UTF-16 or UTF-32 as UTF-8, with "\n" for every line end, "-"
// for the typographic minus, and no byte-order marks. Text in a legacy code page passes unchanged,
// which is harmless in names and comments. Fails if the file is not text.
absl::Status DecodeText(InputFile& file);

// Whether the first bytes are not those of a format's binary form, and so are for DecodeText.
bool StartsAsText(std::string_view bytes);

// Walks over the lines of decoded text, which must outlive it. A copy remembers its place.
class LineReader {
 public:
  explicit LineReader(std::string_view text) : rest_(text) {}

  // The next line without its end, or nothing after the last.
  std::optional<std::string_view> Next();
  // The number of the line last returned, from 1.
  std::size_t number() const { return number_; }
  // All that follows that line.
  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool IsSpace(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Without white space and no-break spaces at either end.
std::string_view Trim(std::string_view text);

// Removes the first word from `text` and returns it. Empty if only white space is left.
std::string_view TakeWord(std::string_view& text);

// Changes ASCII letters only.
std::string ToLower(std::string_view text);

// `text` for a message: in quotes, shortened, and with unprintable bytes escaped.
std::string Quote(std::string_view text);

// The correctly rounded value of all of `text`, in any locale. Takes a leading "+", a decimal comma
// between digits, and Fortran's exponents ("1.0D-3", "1.0-100"). May return NaN or infinity.
std::optional<double> ParseNumber(std::string_view text);

// The value of all of `text`, a decimal integer with an optional sign.
std::optional<std::int64_t> ParseInteger(std::string_view text);

// Why ParseNumber does not give a finite value for `text`, as a clause for a message.
std::string WhyNotFinite(std::string_view text);

}  // namespace layerpot::io

#endif  // CLIENT_IO_TEXT_H_
