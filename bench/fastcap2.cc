#include "bench/fastcap2.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/io/read.h"

namespace layerpot::bench {
namespace {

std::vector<Polygon> PolygonsOf(const io::FileMesh& mesh) {
  std::vector<Polygon> polygons;
  for (auto index = mesh.indices.begin(); const std::uint32_t corners : mesh.corner_counts) {
    Polygon& polygon = polygons.emplace_back();
    while (polygon.size() < corners) polygon.push_back(io::PointAt(mesh.vertices, *index++));
  }
  return polygons;
}

}  // namespace

std::size_t WriteFastCapList(const std::string& path, const Grading& grading,
                             const Scratch& scratch) {
  io::FileMesh mesh = io::ReadMesh(path).value();
  const std::vector<Polygon> polygons = PolygonsOf(mesh);
  if (mesh.regions.empty() || mesh.regions[0].role == io::FileRegion::Role::kNone) {
    mesh.regions = {{.faces = std::vector<std::uint32_t>(polygons.size())}};
    std::iota(mesh.regions[0].faces.begin(), mesh.regions[0].faces.end(), 0);
  }
  std::vector<double> permittivities(polygons.size(), 1);
  for (const io::FileMedium& medium : mesh.media) {
    for (const std::uint32_t face : medium.faces) permittivities[face] = medium.permittivity;
  }

  std::size_t panels = 0;
  std::size_t files = 0;
  const auto save = [&](const std::string& lines) {
    panels += std::ranges::count(lines, '\n');
    std::string name = absl::StrCat(files++, ".qui");
    scratch.Write(name, "0 panels\n" + lines);
    return name;
  };
  std::string conductors;
  std::string interfaces;
  for (std::size_t number = 0; const io::FileRegion& region : mesh.regions) {
    const std::string name = absl::StrCat(number++);
    std::map<double, std::string> by_medium;
    for (const std::uint32_t face : region.faces) {
      const Polygon& polygon = polygons[face];
      if (region.role != io::FileRegion::Role::kInterface) {
        by_medium[permittivities[face]] += PanelLines(name, polygon, grading);
        continue;
      }
      // Each face has a file, so that it can have a reference point straight above it.
      io::Point above = io::AreaVector(polygon);
      const double side = std::sqrt(io::Length(above));
      for (double& coordinate : above) coordinate /= side;
      above = io::Plus(above, io::Centre(polygon));
      absl::StrAppendFormat(&interfaces, "D %s %.12g %.12g 0 0 0 %.12g %.12g %.12g\n",
                            save(PanelLines(name, polygon, grading)), region.outside, region.inside,
                            above[0], above[1], above[2]);
    }
    for (const auto& [permittivity, lines] : by_medium)
      absl::StrAppendFormat(&conductors, "C %s %.12g 0 0 0 +\n", save(lines), permittivity);
  }
  scratch.Write(kFastCapList, conductors + interfaces);
  return panels;
}

FastCapResult RunFastCap2(const std::string& python, const std::string& path,
                          const FastCapSettings& settings, int repeats) {
  const Scratch scratch;
  FastCapResult result = {.panels = WriteFastCapList(path, settings.grading, scratch)};
  std::istringstream output(scratch.Run(
      python,
      {LAYERPOT_FASTCAP2_SCRIPT, kFastCapList, absl::StrCat(settings.order),
       absl::StrCat(settings.depth), absl::StrCat(settings.tolerance), absl::StrCat(repeats)}));
  output >> result.seconds;
  for (double entry = 0; output >> entry;) result.matrix.push_back(entry);
  return result;
}

}  // namespace layerpot::bench
