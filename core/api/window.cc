#include "core/api/window.h"

#include <algorithm>

namespace layerpot::core {
namespace {

// Writes row i of `rows` to row places[i] of `all`, which has `size` rows.
template <typename T>
void Scatter(const std::vector<T>& rows, std::span<const std::size_t> places, std::size_t size,
             std::vector<T>& all) {
  const std::size_t width = rows.size() / places.size();
  all.resize(width * size);
  for (std::size_t i = 0; i < places.size(); ++i)
    std::copy_n(rows.data() + i * width, width, all.data() + places[i] * width);
}

template <typename T>
std::vector<T> Rows(const std::vector<T>& all, std::size_t size, std::size_t first,
                    std::size_t count) {
  const std::size_t width = all.size() / size;
  return {all.data() + first * width, all.data() + (first + count) * width};
}

}  // namespace

std::vector<double> Window::NextSlice(std::size_t most) const {
  std::vector<double> points;
  for (const std::size_t i : std::span(order_).subspan(done_, std::min(most, size() - done_))) {
    points.insert(points.end(), {targets_[3 * i], targets_[3 * i + 1], targets_[3 * i + 2]});
  }
  return points;
}

void Window::Record(const Results& slice) {
  const auto places = std::span<const std::size_t>(order_).subspan(done_, slice.statuses.size());
  Scatter(slice.values, places, size(), results_.values);
  Scatter(slice.gradients, places, size(), results_.gradients);
  Scatter(slice.hessians, places, size(), results_.hessians);
  Scatter(slice.statuses, places, size(), results_.statuses);
  results_.fit_residual = std::max(results_.fit_residual, slice.fit_residual);
  done_ += places.size();
}

Results Window::Part(std::size_t first, std::size_t most) const {
  const std::size_t count = std::min(most, size() - first);
  return {.values = Rows(results_.values, size(), first, count),
          .gradients = Rows(results_.gradients, size(), first, count),
          .statuses = Rows(results_.statuses, size(), first, count),
          .fit_residual = results_.fit_residual,
          .hessians = Rows(results_.hessians, size(), first, count)};
}

}  // namespace layerpot::core
