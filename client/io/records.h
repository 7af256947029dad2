// Reads text in which each line is a record of words.

#ifndef CLIENT_IO_RECORDS_H_
#define CLIENT_IO_RECORDS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "client/io/input_file.h"
#include "client/io/text.h"

namespace layerpot::io {

// Keeps the first error, with its line. After one, numbers read as zero and there are no more
// records, so a caller need only check status() at its end.
class RecordReader {
 public:
  // `text` is decoded, starts where `file` does, and outlives the reader. Any character of
  // `comment_marks` at the start of a word hides the rest of its line.
  RecordReader(const InputFile& file, std::string_view text, std::string_view comment_marks)
      : file_(file), lines_(text), comment_marks_(comment_marks) {}

  // Moves to the next line that has words. False at the end, or after an error.
  bool Next();
  std::span<const std::string_view> words() const { return words_; }
  // The line from word `first` on, with any comment.
  std::string_view TextFrom(std::size_t first) const;
  // From 1.
  std::size_t line() const { return lines_.number(); }
  std::size_t bytes_left() const { return lines_.rest().size(); }

  // These fail unless `word` is what they return.
  double Finite(std::string_view word);
  std::int64_t Integer(std::string_view word);
  std::int64_t Count(std::string_view word);

  // Appends the three words from `first` on, which must be there and be finite numbers.
  void AppendPoint(std::size_t first, std::vector<double>& points);

  void Fail(const std::string& cause);
  bool ok() const { return status_.ok(); }
  const absl::Status& status() const { return status_; }

 private:
  const InputFile& file_;
  LineReader lines_;
  std::string_view comment_marks_;
  std::string_view text_;
  std::vector<std::string_view> words_;
  absl::Status status_;
};

// Causes that several formats share.

// The file promises more `items` than `bytes` can hold.
std::string TooFewBytes(std::int64_t count, std::string_view items, std::size_t bytes);
// A face's `index` is not among `vertex_count` vertices that are numbered from `first`.
std::string NoSuchVertex(std::int64_t index, std::size_t vertex_count, int first);
// `name` is not among the file's `known` things of this `kind`, such as "field".
std::string NoSuchName(std::string_view kind, std::string_view name,
                       std::span<const std::string> known);

}  // namespace layerpot::io

#endif  // CLIENT_IO_RECORDS_H_
