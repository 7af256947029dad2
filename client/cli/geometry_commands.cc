#include "client/cli/geometry_commands.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/densities.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/report.h"
#include "client/io/output_file.h"
#include "client/io/table_writer.h"

namespace layerpot::cli {
namespace {

// Writes to standard output, and reports a failure to do so.
absl::Status Print(const std::string& text) {
  absl::StatusOr<io::OutputFile> file = io::OutputFile::Open("-");
  if (!file.ok()) return file.status();
  if (absl::Status status = file->Write(text); !status.ok()) return status;
  return file->Commit();
}

std::string FormatBytes(std::size_t bytes) {
  return absl::StrFormat("%.1f MiB", static_cast<double>(bytes) / (1 << 20));
}

std::string FormatPoint(const std::array<double, 3>& point) {
  return absl::StrFormat("(%g, %g, %g)", point[0], point[1], point[2]);
}

std::string Line(const std::string& label, const absl::AlphaNum& value) {
  return absl::StrFormat("%-16s %s\n", label, value.Piece());
}

// A line for each kind of repair that was made, and of flaw that is left.
std::string DescribeFlaws(const GeometryInfo& info) {
  std::string text;
  for (const auto& [label, count] : {std::pair("non-manifold", info.non_manifold_edge_count),
                                     std::pair("misoriented", info.misoriented_edge_count)}) {
    if (count > 0) text += Line(label, Count(count, "edge"));
  }
  for (const auto& [label, count] : {std::pair("duplicate faces", info.duplicate_face_count),
                                     std::pair("welded vertices", info.repairs.welded_vertex_count),
                                     std::pair("dropped faces", info.repairs.dropped_face_count),
                                     std::pair("split faces", info.repairs.split_face_count),
                                     std::pair("flipped faces", info.repairs.flipped_face_count)}) {
    if (count > 0) text += Line(label, count);
  }
  return text;
}

std::string DescribeVolume(const GeometryInfo& info) {
  if (info.open_edge_count > 0) return "none (the surface is open)";
  if (info.misoriented_edge_count > 0) return "none (the normals disagree)";
  return absl::StrFormat("%.12g", info.volume);
}

std::string Describe(const GeometryInfo& info) {
  std::string text = Line("id", info.id);
  text += Line("patches", info.patch_count);
  text += Line("nodes", info.node_count);
  if (info.face_count > 0) {
    text += Line("vertices", info.vertex_count);
    text += Line("faces", info.face_count);
  }
  text += Line("bodies", info.body_count);
  text += Line("open edges", info.open_edge_count);
  text += DescribeFlaws(info);
  text += Line("area", absl::StrFormat("%.12g", info.area));
  text += Line("volume", DescribeVolume(info));
  text += Line("box", FormatPoint(info.box_min) + " to " + FormatPoint(info.box_max));
  text += Line("diameter", absl::StrFormat("%.3g", info.diameter));
  text += Line("largest patch", absl::StrFormat("%.3g", info.max_patch_diameter));
  text += Line("aspect ratio", absl::StrFormat("%.5g (worst)", info.max_aspect_ratio));
  text += Line("edge angle", absl::StrFormat("%.3g degrees (largest)", info.max_edge_angle));
  text += Line("surface error", absl::StrFormat("%.2g (estimated)", info.surface_error));
  text += Line("factorizations", info.factorization_count);
  text += Line("memory", FormatBytes(info.memory_bytes));
  if (info.persistent) text += Line("stored", "yes");
  return text;
}

absl::StatusOr<std::string> DescribeDensities(const Geometry& geometry,
                                              const Arguments& arguments) {
  LazyNodes nodes(geometry);
  absl::StatusOr<NamedFields> named = LoadFields(arguments, geometry.info(), nodes);
  if (!named.ok()) return named.status();
  if (named->fields.empty()) return "";
  const absl::StatusOr<Potential> potential = geometry.Potentials(std::move(named->fields));
  if (!potential.ok()) return potential.status();
  std::string text;
  for (std::size_t i = 0; i < named->names.size(); ++i) {
    const FieldInfo& field = potential->info()[i];
    const DensityInfo& density = field.slp.has_value() ? *field.slp : *field.dlp;
    text += Line(named->names[i],
                 absl::StrFormat("max %.3g, relative error %.2g (estimated), jumps across %s",
                                 density.max_abs, density.relative_error,
                                 Count(density.jump_edge_count, "edge")));
  }
  return text;
}

}  // namespace

absl::Status RunNodes(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  PrintNotes(geometry->info());
  const std::size_t count = geometry->info().node_count;
  absl::StatusOr<io::TableWriter> table = io::TableWriter::Open(
      arguments.output, {"x", "y", "z", "nx", "ny", "nz", "weight", "H"}, count);
  if (!table.ok()) return table.status();
  const absl::StatusOr<Nodes> nodes = geometry->ReadNodes();
  if (!nodes.ok()) return nodes.status();

  std::vector<double> rows;
  rows.reserve(8 * count);
  for (std::size_t i = 0; i < count; ++i) {
    std::copy_n(&nodes->points[3 * i], 3, std::back_inserter(rows));
    std::copy_n(&nodes->normals[3 * i], 3, std::back_inserter(rows));
    rows.push_back(nodes->weights[i]);
    rows.push_back(nodes->mean_curvatures[i]);
  }
  if (absl::Status status = table->Append(rows); !status.ok()) return status;
  return table->Commit();
}

absl::Status RunRegister(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<Geometry> geometry =
      LoadGeometry(client, arguments.geometry, {.persist = true});
  if (!geometry.ok()) return geometry.status();
  PrintNotes(geometry->info());
  if (!arguments.server.addresses.has_value()) {
    Warn("without --server, the geometry is gone when this command ends");
  } else if (!geometry->info().persistent) {
    Note(IsGeometryId(arguments.geometry.sources[0])
             ? "the geometry is not in the server's store; to keep it, register its files"
             : "the server has no --store, so the geometry lasts only until it is evicted or the "
               "server stops");
  }
  return Print(geometry->info().id + "\n");
}

absl::Status RunList(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<std::vector<GeometryInfo>> geometries = client.List();
  if (!geometries.ok()) return geometries.status();
  if (!arguments.server.addresses.has_value()) Warn("without --server, there is nothing to list");
  std::string text;
  for (const GeometryInfo& info : *geometries) {
    absl::StrAppendFormat(&text, "%s  %8d patches  %9d nodes  %12s%s\n", info.id, info.patch_count,
                          info.node_count, FormatBytes(info.memory_bytes),
                          info.persistent ? "  stored" : "");
  }
  return Print(text);
}

absl::Status RunInfo(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  PrintNotes(geometry->info());
  const absl::StatusOr<std::string> densities = DescribeDensities(*geometry, arguments);
  if (!densities.ok()) return densities.status();
  return Print(Describe(geometry->info()) + *densities);
}

absl::Status RunDrop(const Client& client, const Arguments& arguments) {
  return client.Drop(arguments.id_to_drop);
}

}  // namespace layerpot::cli
