#include "client/io/text.h"

#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"

namespace layerpot::io {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kMinusSign = "\xE2\x88\x92";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

// The name that iconv has for the encoding, or null if ASCII characters are single bytes.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows as ASCII characters that alternate with zeros.
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 256);
  std::size_t little = 0;
  std::size_t big = 0;
  for (std::size_t i = 0; i < pairs; ++i) {
    little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
    big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
  }
  if (4 * little > 3 * pairs) return "UTF-16LE";
  if (4 * big > 3 * pairs) return "UTF-16BE";
  return nullptr;
}

absl::Status ConvertToUtf8(const char* encoding, InputFile& file) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return file.Error(fmt::format("this system cannot decode {}; save it as UTF-8", encoding));
  }
  std::string text(file.bytes.size() / 2 * 3, '\0');
  char* in = file.bytes.data();
  char* out = text.data();
  std::size_t in_left = file.bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  const bool cut_off = errno == EINVAL;
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left > 0) {
    return file.ErrorAt(1 + std::count(text.begin(), text.end(), '\n'),
                        cut_off ? fmt::format("cut off inside a {} character", encoding)
                                : fmt::format("not valid {} text", encoding));
  }
  file.bytes = std::move(text);
  return absl::OkStatus();
}

void Normalize(std::string& text) {
  std::size_t size = 0;
  for (std::string_view rest = text; !rest.empty();) {
    std::size_t used = 1;
    if (rest.front() == '\r') {
      // "\r\r\n" is what a second conversion to CRLF leaves.
      used = rest.starts_with("\r\r\n") ? 3 : rest.starts_with("\r\n") ? 2 : 1;
      text[size++] = '\n';
    } else if (rest.starts_with(kMinusSign)) {
      used = kMinusSign.size();
      text[size++] = '-';
    } else if (rest.starts_with(kByteOrderMark)) {
      used = kByteOrderMark.size();
    } else {
      text[size++] = rest.front();
    }
    rest.remove_prefix(used);
  }
  text.resize(size);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
}

// Advice for binary files that people take for text, or null.
const char* KnownBinaryFormat(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04")) {
    return "is a zip archive, such as .xlsx or .npz; save the data as CSV or .npy";
  }
  if (bytes.starts_with("\x1F\x8B")) return "is compressed with gzip; unpack it first";
  return nullptr;
}

std::string_view WithoutPlus(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  return text;
}

std::optional<double> ParseStandardNumber(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = fast_float::from_chars(text.data(), end, value);
  if (error == std::errc::invalid_argument || stop != end) return std::nullopt;
  return value;
}

}  // namespace

absl::Status DecodeText(InputFile& file) {
  if (const char* advice = KnownBinaryFormat(file.bytes)) return file.Error(advice);
  if (const char* encoding = WideEncoding(file.bytes)) {
    if (absl::Status status = ConvertToUtf8(encoding, file); !status.ok()) return status;
  }
  Normalize(file.bytes);
  if (const std::size_t zero = file.bytes.find('\0'); zero != std::string::npos) {
    return file.ErrorAt(1 + std::count(file.bytes.data(), file.bytes.data() + zero, '\n'),
                        "holds a zero byte: the file is damaged, or is not text");
  }
  return absl::OkStatus();
}

bool StartsAsText(std::string_view bytes) {
  return KnownBinaryFormat(bytes) != nullptr || WideEncoding(bytes) != nullptr ||
         bytes.substr(0, 512).find('\0') == std::string_view::npos;
}

std::optional<std::string_view> LineReader::Next() {
  if (rest_.empty()) return std::nullopt;
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
  ++number_;
  return line;
}

std::string_view Trim(std::string_view text) {
  while (!text.empty() && (IsSpace(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(IsSpace(text.front()) ? 1 : kNoBreakSpace.size());
  }
  while (!text.empty() && (IsSpace(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(IsSpace(text.back()) ? 1 : kNoBreakSpace.size());
  }
  return text;
}

std::string_view TakeWord(std::string_view& text) {
  const auto begin = std::find_if_not(text.begin(), text.end(), IsSpace);
  const auto end = std::find_if(begin, text.end(), IsSpace);
  const std::string_view word(begin, end);
  text = std::string_view(end, text.end());
  return word;
}

std::string ToLower(std::string_view text) {
  return absl::AsciiStrToLower({text.data(), text.size()});
}

std::string Quote(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  return fmt::format("\"{}{}\"", absl::CHexEscape({text.data(), std::min(text.size(), kLongest)}),
                     text.size() > kLongest ? "..." : "");
}

std::optional<double> ParseNumber(std::string_view text) {
  text = WithoutPlus(text);
  if (const std::optional<double> value = ParseStandardNumber(text)) return value;

  std::string standard(text);
  const std::size_t size = standard.size();
  const std::size_t comma = standard.find(',');
  if (comma > 0 && comma < size && IsDigit(standard[comma - 1]) && IsDigit(standard[comma + 1])) {
    standard[comma] = '.';
  }
  if (const std::size_t letter = standard.find_first_of("dD"); letter < size) {
    standard[letter] = 'e';
  } else if (size > 5 && (standard[size - 4] == '-' || standard[size - 4] == '+') &&
             standard[size - 3] != '0' && text.find('.') < size - 4) {
    standard.insert(size - 4, "e");  // Fortran drops the letter before an exponent of 3 digits.
  }
  return ParseStandardNumber(standard);
}

std::optional<std::int64_t> ParseInteger(std::string_view text) {
  text = WithoutPlus(text);
  std::int64_t value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

std::string WhyNotFinite(std::string_view text) {
  if (text.empty()) return "a number is missing";
  if (ParseNumber(text)) return Quote(text) + " is not a finite number";
  std::string digits(text);
  std::erase_if(digits, [](char c) { return ",.' \xC2\xA0\xE2\x80\xAF"sv.find(c) != ""sv.npos; });
  const bool grouped = IsDigit(text.back()) && ParseInteger(digits);
  return Quote(text) + " is not a number" + (grouped ? "; remove any thousands separators" : "");
}

}  // namespace layerpot::io
