#include "client/io/file_kinds.h"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "client/io/bytes.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Signatures stand within this many bytes of the start.
constexpr std::size_t kHeadBytes = 4096;

struct Signature {
  // In lower case.
  std::string_view text;
  KnownFormat kind;
};

// How a file may start.
constexpr std::array<Signature, 15> kOpenings = {{
    {"$meshformat", {"a Gmsh mesh", ".msh"}},
    {"ply\n", {"a PLY mesh", ".ply"}},
    {"off\n", {"an OFF mesh", ".off"}},
    {"(0 \"", {"an ANSYS Fluent mesh"}},
    {"(1 \"", {"an ANSYS Fluent mesh"}},
    {"(2 3)", {"an ANSYS Fluent mesh"}},
    {"(2 2)", {"an ANSYS Fluent mesh"}},
    {"(10 (", {"an ANSYS Fluent mesh"}},
    {"# vtk datafile", {"a VTK file", ".vtk"}},
    {"iso-10303-21", {"a STEP model, which has no mesh yet"}},
    {"meshversionformatted", {"a Medit mesh"}},
    {"*heading", {"an Abaqus input file"}},
    {"control info", {"a Gambit neutral file"}},
    {"\x1f\x8b", {"compressed with gzip"}},
    {"pk\x03\x04", {"a zip archive, as .npz, .xlsx and .3mf files are"}},
}};

// What may follow a title or a declaration.
constexpr std::array<Signature, 6> kMarks = {{
    {"<unstructuredgrid", {"a VTK unstructured grid", ".vtu"}},
    {"<polydata", {"a VTK file of polygons", ".vtp"}},
    {"<vtkfile", {"a VTK file of another kind than .vtu and .vtp"}},
    {"\n(10 (0 ", {"an ANSYS Fluent mesh"}},
    {"\nbegin bulk", {"a NASTRAN input file"}},
    {"\nnblock,", {"an ANSYS archive"}},
}};

bool IsBinaryStl(std::string_view bytes) {
  constexpr std::size_t kHeader = 84;
  constexpr std::size_t kFacet = 50;
  return bytes.size() > kHeader && !StartsAsText(bytes) &&
         bytes.size() == kHeader + kFacet * LoadNumber<std::uint32_t>(
                                                &bytes[kHeader - 4],
                                                std::endian::native != std::endian::little);
}

// For formats that have no signature. A table may well label its rows with one such word.
std::optional<KnownFormat> IdentifyByLines(std::string_view text) {
  // For each first word that is no number, the most words on such a line.
  std::map<std::string, int> widths;
  for (LineReader lines(text); std::optional<std::string_view> line = lines.Next();) {
    const std::string_view first = TakeWord(*line);
    if (first.empty() || first.size() > 6 || IsDigit(first.back())) continue;
    int width = 1;
    while (!TakeWord(*line).empty()) ++width;
    int& most = widths[std::string(first)];
    most = std::max(most, width);
  }
  if (widths["facet"] > 0 && widths["vertex"] == 4) return KnownFormat{"an STL mesh", ".stl"};
  if (widths["v"] >= 4 && widths["f"] >= 4 && widths["e"] == 0)
    return KnownFormat{"an OBJ mesh", ".obj"};
  if (widths["Q"] == 14 || widths["T"] == 11) return KnownFormat{"a FastCap panel file", ".qui"};
  if (widths["ATOM"] >= 8) return KnownFormat{"a PQR or PDB molecule", ".pqr"};
  return std::nullopt;
}

}  // namespace

std::optional<KnownFormat> IdentifyFile(std::string_view bytes) {
  if (IsBinaryStl(bytes)) return KnownFormat{"a binary STL mesh", ".stl"};
  std::string head = ToLower(bytes.substr(0, kHeadBytes));
  std::erase(head, '\r');
  std::string_view start = head;
  if (start.starts_with("\xef\xbb\xbf")) start.remove_prefix(3);
  while (!start.empty() && IsSpace(start.front())) start.remove_prefix(1);
  for (const auto& [text, kind] : kOpenings) {
    if (start.starts_with(text)) return kind;
  }
  for (const auto& [text, kind] : kMarks) {
    if (start.find(text) != std::string_view::npos) return kind;
  }
  return StartsAsText(bytes) ? IdentifyByLines(bytes) : std::nullopt;
}

absl::Status CheckKindOfFile(const InputFile& file) {
  const std::optional<KnownFormat> kind = IdentifyFile(file.bytes);
  if (!kind) return absl::OkStatus();
  if (kind->extension.empty()) {
    return file.Error(fmt::format(
        "is {}, which cannot be read; unpack it, or convert it with Gmsh or meshio", kind->name));
  }
  if (HasExtension(file.name, kind->extension)) return absl::OkStatus();
  // A list may hold panels itself.
  if (kind->extension == ".qui" && HasExtension(file.name, ".lst")) return absl::OkStatus();
  return file.Error(fmt::format("is {}; give it the extension {}", kind->name, kind->extension));
}

}  // namespace layerpot::io
