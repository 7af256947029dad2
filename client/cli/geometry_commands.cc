#include "client/cli/geometry_commands.h"

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "client/cli/densities.h"
#include "client/cli/describe.h"
#include "client/cli/file_kind.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/report.h"
#include "client/cli/vtk_files.h"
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

absl::StatusOr<std::vector<NamedDensity>> UploadDensities(const Geometry& geometry,
                                                          const Arguments& arguments) {
  LazyNodes nodes(geometry);
  absl::StatusOr<NamedFields> named = LoadFields(arguments, geometry.info(), nodes);
  if (!named.ok()) return named.status();
  std::vector<NamedDensity> densities;
  if (named->fields.empty()) return densities;
  const absl::StatusOr<Potential> potential = geometry.Potentials(std::move(named->fields));
  if (!potential.ok()) return potential.status();
  for (const FieldInfo& field : potential->info()) {
    densities.push_back(
        {named->names[densities.size()], field.slp.has_value() ? *field.slp : *field.dlp});
  }
  return densities;
}

absl::Status WriteSurface(const Geometry& geometry, const std::string& path) {
  absl::StatusOr<io::OutputFile> file = io::OutputFile::Open(path);
  if (!file.ok()) return file.status();
  const absl::StatusOr<Nodes> nodes = geometry.ReadNodes();
  if (!nodes.ok()) return nodes.status();
  const absl::StatusOr<Facets> facets = geometry.ReadFacets();
  if (!facets.ok()) return facets.status();
  const absl::Status status = WriteSurfaceAsVtk(*nodes, *facets, *file);
  return status.ok() ? file->Commit() : status;
}

}  // namespace

absl::Status RunNodes(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  if (KindOfFile(arguments.output) == FileKind::kVtu)
    return WriteSurface(*geometry, arguments.output);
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
  return Print(arguments.json ? ListAsJson(*geometries) : ListAsText(*geometries));
}

absl::Status RunInfo(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<NamedGeometry> named = LoadNamedGeometry(client, arguments.geometry);
  if (!named.ok()) return named.status();
  const Geometry& geometry = named->geometry;
  const auto densities = UploadDensities(geometry, arguments);
  if (!densities.ok()) return densities.status();
  const absl::StatusOr<Contacts> contacts = geometry.FindContacts();
  // The rest is worth having from a server that is too old or too full to search.
  if (!contacts.ok())
    Warn(absl::StrCat("the surface was not searched for contacts: ", contacts.status().message()));
  return Print((arguments.json ? InfoAsJson : InfoAsText)(
      geometry.info(), named->regions, contacts.ok() ? std::optional(*contacts) : std::nullopt,
      *densities));
}

absl::Status RunDrop(const Client& client, const Arguments& arguments) {
  return client.Drop(arguments.id_to_drop);
}

}  // namespace layerpot::cli
