#include "client/io/msms.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Whether the first record is the header's: the numbers of rows and spheres, the density and the
// probe's radius. Other programs write the first number alone.
bool IsCountLine(const RecordReader& in) {
  const std::span<const std::string_view> words = in.words();
  if (words.size() < 3) return true;
  return words.size() == 4 && ParseInteger(words[0]) && ParseInteger(words[1]) &&
         (in.line() > 1 || !ParseInteger(words[3]));
}

// Calls `read_row` on each row. MSMS writes `usual_width` columns, of which three matter here.
template <typename ReadRow>
absl::Status ReadRows(InputFile& file, const char* items, std::size_t usual_width,
                      ReadRow read_row) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  RecordReader in(file, file.bytes, "#");
  bool more = in.Next();
  std::optional<std::int64_t> announced;
  if (more && IsCountLine(in)) {
    announced = in.Count(in.words()[0]);
    if (std::cmp_greater(*announced, in.bytes_left() / 5)) {
      in.Fail(TooFewBytes(*announced, items, in.bytes_left()));
    }
    more = in.Next();
  }
  const std::size_t width = std::clamp<std::size_t>(in.words().size(), 3, usual_width);
  std::int64_t rows = 0;
  for (; more; more = in.Next(), ++rows) {
    if (in.words().size() >= width) {
      read_row(in);
    } else {
      in.Fail(fmt::format("this row has {} columns, but needs {}", in.words().size(), width));
    }
  }
  if (announced.value_or(rows) != rows) {
    in.Fail(fmt::format("the header announces {} {}, but there are {}", *announced, items, rows));
  }
  return in.status();
}

}  // namespace

absl::StatusOr<FileMesh> ParseMsmsVertices(InputFile file) {
  FileMesh mesh;
  const absl::Status status =
      ReadRows(file, "vertices", 9, [&](RecordReader& in) { in.AppendPoint(0, mesh.vertices); });
  if (!status.ok()) return status;
  return mesh;
}

absl::StatusOr<FileMesh> ParseMsmsFaces(InputFile file, FileMesh mesh) {
  const absl::Status status = ReadRows(file, "faces", 5, [&](RecordReader& in) {
    for (const std::string_view word : in.words().first(3)) {
      const std::int64_t index = in.Integer(word);
      if (index < 1 || std::cmp_greater(index, mesh.vertex_count())) {
        return in.Fail(NoSuchVertex(index, mesh.vertex_count(), 1));
      }
      mesh.indices.push_back(index - 1);
    }
    mesh.AddFaceOnLastIndices(3);
  });
  if (!status.ok()) return status;
  return mesh;
}

}  // namespace layerpot::io
