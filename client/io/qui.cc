#include "client/io/qui.h"

#include <fmt/core.h>

#include <string>
#include <string_view>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// The letter, the conductor's name, the corners, and in FasterCap's files perhaps a point on the
// panel's reference side.
void ReadPanel(RecordReader& in, std::size_t corners, FileMesh& mesh) {
  std::size_t end = 2;
  while (end < in.words().size() && in.words()[end][0] != '*') ++end;
  const std::size_t numbers = end - 2;
  if (numbers != 3 * corners && numbers != 3 * corners + 3) {
    return in.Fail(fmt::format("a {} panel needs a conductor's name and then {} numbers, not {}",
                               in.words()[0], 3 * corners, numbers));
  }
  for (std::size_t i = 0; i < corners; ++i) in.AppendPoint(2 + 3 * i, mesh.vertices);
  mesh.AddFaceOnLastVertices(corners);
}

}  // namespace

absl::StatusOr<FileMesh> ParseQui(InputFile file) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  FileMesh mesh;
  RecordReader in(file, file.bytes, "#%");
  while (in.Next()) {
    const std::string_view word = in.words()[0];
    const std::string keyword = ToLower(word);
    if (keyword == "q" || keyword == "t") {
      ReadPanel(in, keyword == "q" ? 4 : 3, mesh);
    } else if (keyword == "c" || keyword == "d" || keyword == "b" || keyword == "g") {
      in.Fail("this is a line of a FastCap list file; give the panel files that it names");
    } else if (keyword != "n" && keyword[0] != '*' && keyword != "0" && in.line() > 1) {
      // What is skipped renames a conductor, or is a comment or the title.
      in.Fail(Quote(word) + " does not start a FastCap line: expected Q, T, N or *");
    }
  }
  if (!in.ok()) return in.status();
  return mesh;
}

}  // namespace layerpot::io
