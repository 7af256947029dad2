#include "client/cli/slice_picture.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/plot/streamlines.h"

namespace layerpot::cli {
namespace {

constexpr std::size_t kMaxPanels = 8;
// A gradient has no bound beside an edge, and this share of the pixels would leave the rest dark.
constexpr double kBrightShare = 0.002;
// Cairo's limit on an image.
constexpr std::size_t kMaxPixelsASide = 32767;

// The lattice's axes that run across the picture, up it, and out of it.
struct View {
  int across;
  int up;
  int flat;
};

// The segments in which the triangles meet the lattice's plane.
std::vector<std::vector<plot::Point>> Outline(const Facets& facets, const io::Lattice& lattice,
                                              const View& view, double thickness) {
  std::vector<std::vector<plot::Point>> segments;
  for (std::size_t first = 0; first < facets.triangles.size(); first += 3) {
    std::array<plot::Point, 3> corners;
    std::array<double, 3> heights;
    for (int k = 0; k < 3; ++k) {
      const double* vertex = &facets.vertices[std::size_t{3} * facets.triangles[first + k]];
      corners[k] = {lattice.Along(view.across, vertex), lattice.Along(view.up, vertex)};
      heights[k] = lattice.Along(view.flat, vertex) - lattice.first[view.flat];
      if (std::abs(heights[k]) <= thickness) heights[k] = 0;
    }
    std::vector<plot::Point> ends;
    for (int k = 0, next = 1; k < 3; ++k, next = (k + 1) % 3) {
      if (heights[k] == 0) {
        ends.push_back(corners[k]);
      } else if (heights[next] != 0 && (heights[k] < 0) != (heights[next] < 0)) {
        const double t = heights[k] / (heights[k] - heights[next]);
        ends.push_back({std::lerp(corners[k].x, corners[next].x, t),
                        std::lerp(corners[k].y, corners[next].y, t)});
      }
    }
    if (ends.size() == 2) segments.push_back(std::move(ends));
  }
  return segments;
}

// Spans the panel's values but for the share `dropped` at each end far from 0, and at least
// `noise`.
void ChooseColors(double noise, double dropped, plot::Heatmap& panel) {
  std::vector<double> sorted;
  std::copy_if(panel.values.begin(), panel.values.end(), std::back_inserter(sorted),
               [](double value) { return std::isfinite(value); });
  if (sorted.empty()) return;
  std::sort(sorted.begin(), sorted.end());
  double low = sorted.front();
  double high = sorted[std::lround((1 - dropped) * (sorted.size() - 1))];
  if (low < 0) low = std::min(0.0, sorted[std::lround(dropped * (sorted.size() - 1))]);
  if (sorted.back() > high + noise) panel.subtitle = absl::StrFormat("up to %.3g", sorted.back());
  const double size = std::max({-low, high, noise});
  if (std::min(-low, high) > 0.01 * size) {
    panel.color_map = plot::ColorMap::kDiverging;
    low = -(high = size);
  }
  const double least = size > 0 ? std::max(noise, 1e-4 * size) : 1;
  const double slack = std::max(0.0, least - (high - low)) / 2;
  low = low < 0 ? low - slack : std::max(0.0, low - slack);
  panel.color_bar = {"", low, std::max(high, low + least)};
}

}  // namespace

absl::StatusOr<SlicePicture> SlicePicture::Create(const Arguments& arguments,
                                                  const Geometry& geometry,
                                                  const io::Lattice& lattice,
                                                  std::vector<std::string> fields) {
  const std::size_t panels =
      fields.size() * ((arguments.is_stokes ? 2 : 1) + (arguments.evaluate.gradient ? 1 : 0));
  if (panels > kMaxPanels) {
    return absl::InvalidArgumentError(absl::StrCat("the picture would have ", panels,
                                                   " panels, but the limit is ", kMaxPanels,
                                                   "; write a .vti file"));
  }
  const int flat = arguments.grid.slice.value().flat_axis();
  const View view = {.across = flat == 0 ? 1 : 0, .up = flat == 2 ? 1 : 2, .flat = flat};
  const bool is_oblique = lattice.axes != io::Lattice().axes;
  const auto name = [&](int a) {
    const auto [x, y, z] = lattice.axes[a];
    return is_oblique ? absl::StrFormat("(%.3g, %.3g, %.3g) · r", x + 0.0, y + 0.0, z + 0.0)
                      : std::string(1, "xyz"[a]);
  };

  SlicePicture picture;
  for (const auto& [a, axis] :
       {std::pair(view.across, &picture.blank_.x), std::pair(view.up, &picture.blank_.y)}) {
    *axis = {name(a), lattice.first[a] - lattice.spacing[a] / 2,
             lattice.first[a] + (lattice.counts[a] - 0.5) * lattice.spacing[a]};
    if (lattice.counts[a] < 2 || lattice.counts[a] > kMaxPixelsASide || !axis->IsValid()) {
      return absl::InvalidArgumentError(absl::StrCat("a picture needs from 2 to ", kMaxPixelsASide,
                                                     " distinct points along ", name(a), ", not ",
                                                     lattice.counts[a]));
    }
  }
  const absl::StatusOr<Facets> facets = geometry.ReadFacets();
  if (!facets.ok()) return facets.status();
  picture.diameter_ = geometry.info().diameter;
  picture.blank_.outlines = Outline(*facets, lattice, view, 1e-9 * picture.diameter_);
  picture.blank_.columns = lattice.counts[view.across];
  picture.title_ = absl::StrFormat("The slice %s = %.6g", name(flat), lattice.first[flat]);
  picture.fluid_ = arguments.fluid();
  picture.axes_ = {lattice.axes[view.across], lattice.axes[view.up]};
  picture.fields_ = std::move(fields);
  picture.tolerance_ = arguments.evaluate.tolerance;
  return picture;
}

std::vector<plot::Point> SlicePicture::InPlane(const Results& results, std::size_t k) const {
  std::vector<plot::Point> velocities;
  for (std::size_t i = 0; i < results.statuses.size(); ++i) {
    const double* u = &results.values[Fluid::kResultComponents * (i * fields_.size() + k)];
    const double start = results.statuses[i] == TargetStatus::kOutsideDomain ? std::nan("") : 0;
    velocities.push_back({std::inner_product(u, u + 3, axes_[0].begin(), start),
                          std::inner_product(u, u + 3, axes_[1].begin(), start)});
  }
  return velocities;
}

absl::StatusOr<std::string> SlicePicture::Draw(const Results& results) const {
  plot::HeatmapFigure figure = {.title = title_};
  const auto add_panel = [&](const std::string& title, double noise, double dropped, auto value) {
    plot::Heatmap& panel = figure.panels.emplace_back(blank_);
    panel.title = title;
    for (std::size_t i = 0; i < results.statuses.size(); ++i) {
      const bool has_none = results.statuses[i] == TargetStatus::kOutsideDomain;
      panel.values.push_back(has_none ? std::nan("") : value(i));
    }
    ChooseColors(noise, dropped, panel);
  };
  const std::size_t count = fields_.size();
  for (std::size_t k = 0; k < count; ++k) {
    // Errors within the tolerance should not fill the colour bar.
    const double noise = std::min(100 * tolerance_, 0.01) * results.scales[k];
    const auto size_of = [&](const std::vector<double>& numbers, std::size_t width,
                             std::size_t used) {
      return [&, width, used](std::size_t i) {
        const double* own = &numbers[width * (i * count + k)];
        return std::sqrt(std::inner_product(own, own + used, own, 0.0));
      };
    };
    if (fluid_) {
      constexpr std::size_t kWidth = Fluid::kResultComponents;
      const std::string of = count > 1 ? " of " + fields_[k] : "";
      add_panel("speed" + of, noise, 0, size_of(results.values, kWidth, 3));
      figure.panels.back().streamlines =
          plot::Streamlines(figure.panels.back(), InPlane(results, k), noise);
      add_panel("pressure" + of, noise * fluid_->viscosity / diameter_, kBrightShare,
                [&](std::size_t i) { return results.values[kWidth * (i * count + k) + 3]; });
    } else {
      add_panel(fields_[k], noise, 0, [&](std::size_t i) { return results.values[i * count + k]; });
    }
    if (results.gradients.empty()) continue;
    const std::size_t width = fluid_ ? 9 : 3;
    add_panel("|∇" + fields_[k] + "|", noise / diameter_, kBrightShare,
              size_of(results.gradients, width, width));
  }
  return plot::DrawPng(figure);
}

}  // namespace layerpot::cli
