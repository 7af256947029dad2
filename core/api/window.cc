#include "core/api/window.h"

#include <algorithm>

#include "core/engine/places.h"

namespace layerpot::core {
namespace {

template <typename T>
std::vector<T> Rows(const std::vector<T>& all, std::size_t size, std::size_t first,
                    std::size_t count) {
  const std::size_t width = all.size() / size;
  return {all.data() + first * width, all.data() + (first + count) * width};
}

}  // namespace

void Window::Start(const Results& results, std::span<const std::size_t> places) {
  Scatter(results, places, size(), results_);
  const std::vector<std::size_t> others = OtherPlaces(places, size());
  order_ = places.empty() ? geometry_->SpatialOrder(targets_)
                          : geometry_->SpatialOrder(PointsAt(targets_, others));
  for (std::size_t& place : order_) place = others[place];
  is_started_ = true;
}

std::vector<double> Window::NextSlice(std::size_t most) const {
  return PointsAt(targets_,
                  std::span(order_).subspan(next_, std::min(most, order_.size() - next_)));
}

void Window::Record(const Results& slice) {
  Scatter(slice, std::span(order_).subspan(next_, slice.statuses.size()), size(), results_);
  next_ += slice.statuses.size();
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
