#include "client/cli/densities.h"

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/cli/geometry.h"
#include "client/cli/mesh_fields.h"
#include "client/cli/report.h"
#include "client/io/expression.h"
#include "client/io/read.h"

namespace layerpot::cli {
namespace {

// A set of points that a density may be given on.
struct Support {
  DensityLocation location;
  const char* name;
  std::size_t size;
};

// "50000 (nodes), 2502 (vertices) or 5000 (faces)".
std::string Describe(std::span<const Support> supports) {
  std::string text;
  for (std::size_t i = 0; i < supports.size(); ++i) {
    if (i > 0) text += i + 1 == supports.size() ? " or " : ", ";
    absl::StrAppend(&text, supports[i].size, " (", supports[i].name, ")");
  }
  return text;
}

// Whether `axes` are (patches, m) or (patches, p, p), with one element a node.
bool IsPatchShaped(std::span<const std::size_t> axes, const GeometryInfo& geometry) {
  return (axes.size() == 2 || (axes.size() == 3 && axes[1] == axes[2])) &&
         axes[0] == geometry.patch_count &&
         std::reduce(axes.begin(), axes.end(), std::size_t{1}, std::multiplies()) ==
             geometry.node_count;
}

// For text that is no valid expression: whether the user meant a file.
bool IsMeantAsFile(const std::string& text) {
  const std::string extension = std::filesystem::path(text).extension().string();
  std::error_code ignored;
  return text == "-" || std::filesystem::exists(text, ignored) ||
         (extension.size() > 2 &&
          std::all_of(extension.begin() + 1, extension.end(), absl::ascii_isalpha));
}

absl::StatusOr<std::vector<double>> SampleAt(const Nodes& nodes, io::Expression& expression,
                                             const char* flag) {
  absl::StatusOr<std::vector<double>> values =
      expression.Sample({.points = nodes.points,
                         .normals = nodes.normals,
                         .mean_curvatures = nodes.mean_curvatures,
                         .bodies = nodes.bodies});
  if (!values.ok()) return At(flag, values.status());
  return values;
}

SurfaceFunction AsFunction(io::Expression expression, const char* flag) {
  return [expression = std::move(expression), flag](const Nodes& nodes) mutable {
    absl::StatusOr<std::vector<double>> values = SampleAt(nodes, expression, flag);
    if (!values.ok()) throw std::runtime_error(std::string(values.status().message()));
    return *std::move(values);
  };
}

enum class ExpressionForm { kSamples, kFunction };

// Collects the densities of one flag.
class LayerLoader {
 public:
  LayerLoader(const char* flag, const Arguments& arguments, const GeometryInfo& geometry,
              LazyNodes& nodes)
      : flag_(flag), arguments_(arguments), geometry_(geometry), nodes_(nodes) {}

  absl::StatusOr<std::vector<Datum>> Load(const std::vector<std::string>& sources,
                                          ExpressionForm form) && {
    for (const std::string& source : sources) {
      const bool is_split = arguments_.is_stokes && source.find(';') != std::string::npos;
      const absl::Status status =
          is_split ? AddComponents(source, form) : AddSource(source, form, arguments_.is_stokes);
      if (!status.ok()) return status;
    }
    return std::move(densities_);
  }

 private:
  absl::Status AddSource(const std::string& source, ExpressionForm form, bool is_vector) {
    absl::StatusOr<io::Expression> expression = io::Expression::Parse(source);
    if (expression.ok())
      return is_vector ? NoVector(io::Quote(source) + " is one expression")
                       : AddExpression(*expression, form);
    if (const auto reference = ParseFieldReference(source)) return AddField(*reference, is_vector);
    if (IsMeantAsFile(source)) return AddFile(source, is_vector);
    if (!arguments_.is_stokes && std::ranges::count(source, ';') == 2)
      return absl::InvalidArgumentError(absl::StrCat(flag_, ": a vector needs --kernel stokes"));
    return At(flag_, expression.status());
  }

  absl::Status NoVector(const std::string& fault) const {
    return absl::InvalidArgumentError(
        absl::StrCat(flag_, ": ", fault,
                     ", but a flow needs three components: an array (n, 3) or (n, 3, k), or "
                     "expressions as in '0;0;x'"));
  }

  absl::Status AddComponents(const std::string& source, ExpressionForm form) {
    const std::vector<std::string> parts = absl::StrSplit(source, ';');
    if (parts.size() != Fluid::kDensityComponents)
      return NoVector(absl::StrCat(io::Quote(source), " has ", Count(parts.size(), "part")));
    for (const std::string& part : parts) {
      const std::size_t before = densities_.size();
      if (absl::Status status = AddSource(part, form, false); !status.ok()) return status;
      if (densities_.size() != before + 1)
        return NoVector(io::Quote(part) + " has several columns");
    }
    return absl::OkStatus();
  }

  absl::Status AddExpression(io::Expression& expression, ExpressionForm form) {
    if (const std::optional<double> constant = expression.constant()) {
      densities_.emplace_back(Density(*constant));
      return absl::OkStatus();
    }
    if (form == ExpressionForm::kFunction) {
      densities_.emplace_back(AsFunction(expression, flag_));
      return absl::OkStatus();
    }
    const absl::StatusOr<Nodes>& nodes = nodes_.Get();
    if (!nodes.ok()) return nodes.status();
    absl::StatusOr<std::vector<double>> values = SampleAt(*nodes, expression, flag_);
    if (!values.ok()) return values.status();
    Add(*std::move(values), DensityLocation::kNodes);
    return absl::OkStatus();
  }

  absl::Status AddFile(const std::string& path, bool is_vector) {
    io::Notes notes;
    absl::StatusOr<io::Array> array = io::ReadDensity(path, &notes);
    for (const std::string& note : notes) Note(note);
    if (!array.ok()) return array.status();
    const std::vector<std::size_t> shape = array->shape;
    const bool has_flows = is_vector && shape.size() == 3 && shape[1] == Fluid::kDensityComponents;
    if (has_flows) array->shape = {shape[0], shape[1] * shape[2]};
    const absl::StatusOr<Support> support = FindSupport(*array);
    if (!support.ok()) return support.status();
    if (is_vector && !has_flows &&
        array->values.size() != Fluid::kDensityComponents * support->size)
      return NoVector(absl::StrCat(path, " has shape ", io::FormatShape(shape)));
    AddColumns(array->values, support->size, support->location, is_vector);
    return absl::OkStatus();
  }

  absl::Status AddField(const FieldReference& reference, bool is_vector) {
    const absl::StatusOr<FieldTable> field = ReadMeshField(reference, arguments_.geometry, nodes_);
    if (!field.ok()) return At(flag_, field.status());
    const std::size_t rows = field->values.size() / field->columns;
    const Support support = Supports()[static_cast<int>(field->location)];
    if (rows != support.size) {
      return absl::InvalidArgumentError(
          absl::StrCat(flag_, ": ", reference.path, " has ", rows, " ", support.name, ", but ",
                       GeometryName(arguments_.geometry), " has ", support.size));
    }
    if (is_vector && field->columns != Fluid::kDensityComponents)
      return NoVector("the field has " + Count(field->columns, "column"));
    AddColumns(field->values, rows, field->location, is_vector);
    return absl::OkStatus();
  }

  // One density for each column of `table`. That has all x components of vectors first, but they go
  // a vector after another.
  void AddColumns(const std::vector<double>& table, std::size_t rows, DensityLocation location,
                  bool is_vector) {
    const std::size_t count = table.size() / rows;
    const std::size_t width = is_vector ? Fluid::kDensityComponents : 1;
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t column = k % width * (count / width) + k / width;
      std::vector<double> values(rows);
      for (std::size_t i = 0; i < rows; ++i) values[i] = table[i * count + column];
      Add(std::move(values), location);
    }
  }

  void Add(std::vector<double> values, DensityLocation location) {
    densities_.emplace_back(Density(
        std::move(values), {.location = location, .continuity = arguments_.densities.continuity}));
  }

  // In the order of DensityLocation.
  std::vector<Support> Supports() const {
    return {{DensityLocation::kNodes, "nodes", geometry_.node_count},
            {DensityLocation::kVertices, "vertices", geometry_.vertex_count},
            {DensityLocation::kFaces, "faces", geometry_.face_count}};
  }

  // Those that the geometry has and --density-at allows.
  std::vector<Support> AllowedSupports() const {
    std::vector<Support> supports = Supports();
    std::erase_if(supports, [&](const Support& support) {
      return support.size == 0 ||
             support.location != arguments_.densities.location.value_or(support.location);
    });
    return supports;
  }

  absl::StatusOr<Support> FindSupport(const io::Array& array) const {
    const std::string surface = GeometryName(arguments_.geometry);
    const std::vector<Support> allowed = AllowedSupports();
    if (allowed.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("--density-at must be nodes, since ", surface, " is not a mesh"));
    }
    const std::span<const std::size_t> shape = array.shape;
    const std::string has = shape.size() == 1
                                ? absl::StrCat(flag_, " has ", Count(shape[0], "value"))
                                : absl::StrCat(flag_, " has shape ", io::FormatShape(shape));
    if (!shape.empty() && !array.values.empty()) {
      std::vector<Support> fitting = allowed;
      std::erase_if(fitting, [&](const Support& support) {
        return shape.size() > 2 || shape[0] != support.size;
      });
      if (fitting.size() == 1) return fitting[0];
      if (fitting.size() > 1) {
        return absl::InvalidArgumentError(absl::StrCat(has, ", which on ", surface, " may be ",
                                                       Describe(fitting),
                                                       ": choose with --density-at"));
      }
      if (allowed[0].location == DensityLocation::kNodes &&
          (IsPatchShaped(shape, geometry_) ||
           IsPatchShaped(shape.first(shape.size() - 1), geometry_))) {
        return allowed[0];
      }
    }
    return absl::InvalidArgumentError(
        absl::StrCat(has, "; ", surface, " takes ", Describe(allowed),
                     shape.size() == 1 ? "" : " values, with a last axis for several densities"));
  }

  const char* flag_;
  const Arguments& arguments_;
  const GeometryInfo& geometry_;
  LazyNodes& nodes_;
  std::vector<Datum> densities_;
};

// A density takes `width` entries of these.
NamedFields Separately(std::vector<Density> slp, std::vector<Density> dlp, std::size_t width) {
  NamedFields named;
  named.names = NumberedNames("slp", slp.size() / width);
  for (std::string& name : NumberedNames("dlp", dlp.size() / width))
    named.names.push_back(std::move(name));
  for (Density& density : slp) named.fields.push_back({.slp = std::move(density)});
  for (Density& density : dlp) named.fields.push_back({.dlp = std::move(density)});
  return named;
}

// A single density goes with each of the other layer's.
absl::StatusOr<NamedFields> InPairs(std::vector<Density> slp, std::vector<Density> dlp,
                                    std::size_t width) {
  if (slp.size() > width && dlp.size() > width && slp.size() != dlp.size()) {
    return absl::InvalidArgumentError(absl::StrCat("--sum pairs the densities, but --slp has ",
                                                   slp.size() / width, " and --dlp has ",
                                                   dlp.size() / width));
  }
  const std::size_t count = std::max(slp.size(), dlp.size());
  const auto take = [count](std::vector<Density>& layer, std::size_t i) -> std::optional<Density> {
    if (layer.empty()) return std::nullopt;
    if (layer.size() == count) return std::move(layer[i]);
    return layer[i % layer.size()];
  };
  NamedFields named;
  named.names = NumberedNames("u", count / width);
  for (std::size_t i = 0; i < count; ++i) {
    named.fields.push_back({.slp = take(slp, i), .dlp = take(dlp, i)});
  }
  return named;
}

absl::StatusOr<std::vector<Density>> LoadDensities(const char* flag,
                                                   const std::vector<std::string>& sources,
                                                   const Arguments& arguments,
                                                   const GeometryInfo& geometry, LazyNodes& nodes) {
  auto data = LayerLoader(flag, arguments, geometry, nodes).Load(sources, ExpressionForm::kSamples);
  if (!data.ok()) return data.status();
  std::vector<Density> densities;
  for (Datum& datum : *data) densities.push_back(std::get<Density>(std::move(datum)));
  return densities;
}

}  // namespace

absl::StatusOr<std::vector<Datum>> LoadData(const char* flag,
                                            const std::vector<std::string>& sources,
                                            const Arguments& arguments,
                                            const GeometryInfo& geometry, LazyNodes& nodes) {
  const bool is_auto = arguments.densities.continuity == Continuity::kAuto;
  return LayerLoader(flag, arguments, geometry, nodes)
      .Load(sources, is_auto ? ExpressionForm::kFunction : ExpressionForm::kSamples);
}

std::vector<std::string> NumberedNames(const char* stem, std::size_t count) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < count; ++i)
    names.push_back(count == 1 ? stem : absl::StrCat(stem, i));
  return names;
}

absl::StatusOr<NamedFields> LoadFields(const Arguments& arguments, const GeometryInfo& geometry,
                                       LazyNodes& nodes) {
  auto slp = LoadDensities("--slp", arguments.densities.slp, arguments, geometry, nodes);
  if (!slp.ok()) return slp.status();
  auto dlp = LoadDensities("--dlp", arguments.densities.dlp, arguments, geometry, nodes);
  if (!dlp.ok()) return dlp.status();
  const std::size_t width = arguments.is_stokes ? Fluid::kDensityComponents : 1;
  if (arguments.sum) return InPairs(*std::move(slp), *std::move(dlp), width);
  return Separately(*std::move(slp), *std::move(dlp), width);
}

}  // namespace layerpot::cli
