#include "core/engine/places.h"

#include <algorithm>

namespace layerpot::core {
namespace {

template <typename T>
void ScatterRows(const std::vector<T>& rows, std::span<const std::size_t> places, std::size_t size,
                 std::vector<T>& all) {
  const std::size_t width = rows.size() / places.size();
  all.resize(width * size);
  for (std::size_t k = 0; k < width; ++k) {
    for (std::size_t i = 0; i < places.size(); ++i)
      all[places[i] * width + k] = rows[i * width + k];
  }
}

}  // namespace

std::vector<double> PointsAt(std::span<const double> targets, std::span<const std::size_t> places) {
  std::vector<double> points(3 * places.size());
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = targets[3 * places[i / 3] + i % 3];
  return points;
}

std::vector<std::size_t> OtherPlaces(std::span<const std::size_t> places, std::size_t size) {
  if (places.size() == size) return {};
  std::vector<bool> is_taken(size);
  for (const std::size_t place : places) is_taken[place] = true;
  std::vector<std::size_t> others;
  others.reserve(size - places.size());
  for (std::size_t place = 0; place < size; ++place) {
    if (!is_taken[place]) others.push_back(place);
  }
  return others;
}

void Scatter(const Results& part, std::span<const std::size_t> places, std::size_t size,
             Results& all) {
  if (places.empty()) return;
  ScatterRows(part.values, places, size, all.values);
  ScatterRows(part.gradients, places, size, all.gradients);
  ScatterRows(part.hessians, places, size, all.hessians);
  ScatterRows(part.statuses, places, size, all.statuses);
  all.fit_residual = std::max(all.fit_residual, part.fit_residual);
}

}  // namespace layerpot::core
