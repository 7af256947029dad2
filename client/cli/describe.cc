#include "client/cli/describe.h"

#include <array>
#include <cstddef>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/json.h"
#include "client/cli/report.h"

namespace layerpot::cli {
namespace {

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

std::string DescribeContacts(const GeometryInfo& info, const Contacts& contacts) {
  if (contacts.pair_count == 0) return "none";
  const char* faces = info.face_count > 0 ? "faces" : "patches";
  return absl::StrFormat("%s%s of %s cross or touch, such as %d and %d (counting from 0) at %s",
                         contacts.pair_count == Contacts::kMaxCount ? "at least " : "",
                         Count(contacts.pair_count, "pair"), faces, contacts.faces[0],
                         contacts.faces[1], FormatPoint(contacts.point));
}

std::string DescribeVolume(const GeometryInfo& info) {
  if (info.open_edge_count > 0) return "none (the surface is open)";
  if (info.misoriented_edge_count > 0) return "none (the normals disagree)";
  return absl::StrFormat("%.12g", info.volume);
}

std::string DescribeRegions(const Regions& regions) {
  std::string text = Line("regions", regions.BodyNames());
  for (const io::FileRegion& region : regions.named()) {
    if (region.faces.empty()) continue;
    std::string line = absl::StrCat(region.name, ": ", Count(region.faces.size(), "face"));
    if (region.role == io::FileRegion::Role::kConductor) line += ", a conductor";
    if (region.role == io::FileRegion::Role::kInterface)
      absl::StrAppend(&line, ", an interface ", region.inside, ":", region.outside);
    text += Line("", line);
  }
  return text;
}

nlohmann::ordered_json ToJson(const Regions& regions) {
  nlohmann::ordered_json json = nlohmann::ordered_json::array();
  for (const io::FileRegion& region : regions.named()) {
    if (region.faces.empty()) continue;
    json.push_back({{"name", region.name}, {"kind", "faces"}, {"face_count", region.faces.size()}});
    if (!region.alias.empty()) json.back()["alias"] = region.alias;
    if (region.role == io::FileRegion::Role::kConductor) json.back()["kind"] = "conductor";
    if (region.role == io::FileRegion::Role::kInterface) {
      json.back().update(
          {{"kind", "interface"}, {"inside", region.inside}, {"outside", region.outside}});
    }
  }
  for (std::size_t body = 0; body < regions.body_count(); ++body)
    json.push_back({{"name", BodyRegion(body).name}, {"kind", "body"}});
  return json;
}

// The keys are the names in geometry.proto.
nlohmann::ordered_json ToJson(const GeometryInfo& info) {
  const bool has_volume = info.open_edge_count == 0 && info.misoriented_edge_count == 0;
  return {{"id", info.id},
          {"patch_count", info.patch_count},
          {"node_count", info.node_count},
          {"vertex_count", info.vertex_count},
          {"face_count", info.face_count},
          {"body_count", info.body_count},
          {"open_edge_count", info.open_edge_count},
          {"non_manifold_edge_count", info.non_manifold_edge_count},
          {"misoriented_edge_count", info.misoriented_edge_count},
          {"duplicate_face_count", info.duplicate_face_count},
          {"repairs",
           {{"welded_vertex_count", info.repairs.welded_vertex_count},
            {"max_weld_distance", info.repairs.max_weld_distance},
            {"dropped_face_count", info.repairs.dropped_face_count},
            {"split_face_count", info.repairs.split_face_count},
            {"flipped_face_count", info.repairs.flipped_face_count}}},
          {"area", info.area},
          {"volume", has_volume ? nlohmann::ordered_json(info.volume) : nullptr},
          {"box_min", info.box_min},
          {"box_max", info.box_max},
          {"diameter", info.diameter},
          {"max_patch_diameter", info.max_patch_diameter},
          {"max_aspect_ratio", info.max_aspect_ratio},
          {"max_edge_angle", info.max_edge_angle},
          {"surface_error", info.surface_error},
          {"factorization_count", info.factorization_count},
          {"memory_bytes", info.memory_bytes},
          {"persistent", info.persistent},
          {"notes", info.notes},
          {"warnings", info.warnings}};
}

}  // namespace

std::string InfoAsText(const GeometryInfo& info, const Regions& regions,
                       const std::optional<Contacts>& contacts,
                       const std::vector<NamedDensity>& densities) {
  std::string text = Line("id", info.id);
  text += Line("patches", info.patch_count);
  text += Line("nodes", info.node_count);
  if (info.face_count > 0) {
    text += Line("vertices", info.vertex_count);
    text += Line("faces", info.face_count);
  }
  text += Line("bodies", info.body_count);
  text += DescribeRegions(regions);
  text += Line("open edges", info.open_edge_count);
  text += DescribeFlaws(info);
  if (contacts) text += Line("contacts", DescribeContacts(info, *contacts));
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
  for (const auto& [name, density] : densities) {
    text += Line(name, absl::StrFormat("max %.3g, relative error %.2g (estimated), jumps across %s",
                                       density.max_abs, density.relative_error,
                                       Count(density.jump_edge_count, "edge")));
  }
  return text;
}

std::string InfoAsJson(const GeometryInfo& info, const Regions& regions,
                       const std::optional<Contacts>& contacts,
                       const std::vector<NamedDensity>& densities) {
  nlohmann::ordered_json json = ToJson(info);
  if (contacts) {
    json["contacts"] = {{"pair_count", contacts->pair_count}};
    if (contacts->pair_count > 0)
      json["contacts"].update({{"faces", contacts->faces}, {"point", contacts->point}});
  }
  json["regions"] = ToJson(regions);
  json["densities"] = nlohmann::ordered_json::array();
  for (const auto& [name, density] : densities) {
    json["densities"].push_back({{"name", name},
                                 {"max_abs", density.max_abs},
                                 {"relative_error", density.relative_error},
                                 {"continuous_edge_count", density.continuous_edge_count},
                                 {"jump_edge_count", density.jump_edge_count}});
  }
  return JsonText(json);
}

std::string ListAsText(const std::vector<GeometryInfo>& geometries) {
  std::string text;
  for (const GeometryInfo& info : geometries) {
    absl::StrAppendFormat(&text, "%s  %8d patches  %9d nodes  %12s%s\n", info.id, info.patch_count,
                          info.node_count, FormatBytes(info.memory_bytes),
                          info.persistent ? "  stored" : "");
  }
  return text;
}

std::string ListAsJson(const std::vector<GeometryInfo>& geometries) {
  nlohmann::ordered_json json = nlohmann::ordered_json::array();
  for (const GeometryInfo& info : geometries) json.push_back(ToJson(info));
  return JsonText(json);
}

}  // namespace layerpot::cli
