#include "client/cli/vtk_files.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

#include "client/cli/densities.h"
#include "client/cli/result_file.h"
#include "client/io/vtk_writer.h"

namespace layerpot::cli {
namespace {

// One field of an array with shape (targets, fields, width).
std::vector<double> FieldOf(const std::vector<double>& numbers, std::size_t field,
                            std::size_t fields, std::size_t width) {
  std::vector<double> own;
  own.reserve(numbers.size() / fields);
  for (std::size_t i = field * width; i < numbers.size(); i += fields * width)
    own.insert(own.end(), numbers.begin() + i, numbers.begin() + i + width);
  return own;
}

void AddFlow(const std::vector<std::string>& flows, std::size_t k, const Results& results,
             bool has_gradient, std::vector<io::VtkArray>& arrays) {
  const std::vector<double> values =
      FieldOf(results.values, k, flows.size(), Fluid::kResultComponents);
  std::vector<double> velocities;
  for (auto own = values.begin(); own != values.end(); own += Fluid::kResultComponents)
    velocities.insert(velocities.end(), own, own + 3);
  const std::string prefix = FlowPrefix(flows, k);
  arrays.push_back({prefix + "velocity", std::move(velocities), 3});
  arrays.push_back({prefix + "pressure", FieldOf(values, 3, Fluid::kResultComponents, 1)});
  if (has_gradient)
    arrays.push_back(
        {prefix + "velocity_gradient", FieldOf(results.gradients, k, flows.size(), 9), 9});
}

// VTK orders a symmetric tensor xx, yy, zz, xy, yz, xz.
std::vector<double> InVtkOrder(std::vector<double> hessians) {
  for (auto h = hessians.begin(); h != hessians.end(); h += 6)
    std::ranges::copy(std::array{h[0], h[3], h[5], h[1], h[4], h[2]}, h);
  return hessians;
}

template <typename T>
std::vector<T> Gathered(const std::vector<T>& values, const std::vector<std::uint32_t>& indices) {
  std::vector<T> gathered;
  gathered.reserve(indices.size());
  for (const std::uint32_t index : indices) gathered.push_back(values[index]);
  return gathered;
}

}  // namespace

absl::Status WriteResultsAsVtk(FileKind kind, const Targets& targets,
                               const std::vector<std::string>& fields, const Arguments& arguments,
                               const Results& results, io::OutputFile& file) {
  std::vector<io::VtkArray> arrays;
  const EvaluateOptions& options = arguments.evaluate;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (arguments.is_stokes) {
      AddFlow(fields, k, results, options.gradient, arrays);
      continue;
    }
    arrays.push_back({fields[k], FieldOf(results.values, k, fields.size(), 1)});
    if (options.gradient)
      arrays.push_back(
          {fields[k] + "_gradient", FieldOf(results.gradients, k, fields.size(), 3), 3});
    if (options.hessian)
      arrays.push_back(
          {fields[k] + "_hessian", InVtkOrder(FieldOf(results.hessians, k, fields.size(), 6)), 6});
  }
  std::vector<std::uint8_t> codes;
  codes.reserve(results.statuses.size());
  for (const TargetStatus status : results.statuses) codes.push_back(static_cast<int>(status));
  arrays.push_back({"status", std::move(codes)});

  if (kind == FileKind::kVti) return io::WriteVti(targets.lattice().value(), arrays, file);
  const std::array cells = {targets.lattice() ? io::VtkCells::Between(*targets.lattice())
                                              : io::VtkCells::Vertices(targets.size())};
  return io::WriteVtu(targets.points(), cells, arrays, {}, file);
}

absl::Status WriteSurfaceAsVtk(const Nodes& nodes, const Facets& facets, io::OutputFile& file) {
  // For each cell.
  std::vector<std::uint32_t> patches;
  // For each patch.
  std::vector<double> spacings;
  std::vector<std::uint32_t> bodies;
  for (const std::uint32_t count : facets.node_counts) {
    const auto weights = nodes.weights.begin() + patches.size();
    spacings.push_back(std::sqrt(std::accumulate(weights, weights + count, 0.0) / count));
    bodies.push_back(nodes.bodies[patches.size()]);
    patches.insert(patches.end(), count, spacings.size() - 1);
  }
  patches.insert(patches.end(), facets.patches.begin(), facets.patches.end());

  const std::size_t node_count = nodes.weights.size();
  std::vector<double> points = nodes.points;
  points.insert(points.end(), facets.vertices.begin(), facets.vertices.end());
  std::array cells = {io::VtkCells::Vertices(node_count),
                      io::VtkCells{io::VtkCells::Shape::kTriangle, facets.triangles}};
  for (std::uint32_t& corner : cells[1].corners) corner += node_count;

  // What only nodes have is NaN at the other points.
  const auto at_nodes = [&](const char* name, std::vector<double> values, int components) {
    values.resize(points.size() / 3 * components, std::nan(""));
    return io::VtkArray{name, std::move(values), components};
  };
  const std::array point_data = {at_nodes("node_normal", nodes.normals, 3),
                                 at_nodes("node_weight", nodes.weights, 1),
                                 at_nodes("node_H", nodes.mean_curvatures, 1)};
  const std::array cell_data = {
      io::VtkArray{"node_spacing", Gathered(spacings, patches)},
      io::VtkArray{"surface_error", Gathered(facets.surface_errors, patches)},
      io::VtkArray{"body", Gathered(bodies, patches)}, io::VtkArray{"patch", patches}};
  return io::WriteVtu(points, cells, point_data, cell_data, file);
}

absl::Status WriteSolutionAsVtk(const SolveReport& report, io::OutputFile& file) {
  const SolvedSurface& surface = report.surface;
  const std::size_t fields = report.fields.size();
  std::vector<io::VtkArray> arrays;
  for (const auto& [stem, values] : {std::pair("charge_density", &surface.charge_densities),
                                     std::pair("field_strength", &surface.field_strengths),
                                     std::pair("potential", &surface.potentials)}) {
    for (std::size_t k = 0; const std::string& name : NumberedNames(stem, fields))
      arrays.push_back({name, FieldOf(*values, k++, fields, 1)});
  }
  arrays.push_back({"region", surface.conditions});
  const std::array cells = {io::VtkCells{io::VtkCells::Shape::kTriangle, surface.triangles}};
  return io::WriteVtu(surface.vertices, cells, {}, arrays, file);
}

}  // namespace layerpot::cli
