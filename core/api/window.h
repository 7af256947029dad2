// Consecutive targets of a call, evaluated slice by slice in an order of their own.
//
// A slice is short, so that little is lost when it is stopped. If its targets lay all over the
// surface, each would fetch other patches from memory. So a window of many slices is sorted in
// space first, and its results are put back in the caller's order.

#ifndef CORE_API_WINDOW_H_
#define CORE_API_WINDOW_H_

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "core/engine/engine.h"

namespace layerpot::core {

class Window {
 public:
  // What a window takes for each target, beside its results: its place, and a key while sorting.
  static constexpr std::size_t kOrderBytes = 32;

  // `targets` has shape (n, 3), and must outlive this object.
  Window(const BuiltGeometry& geometry, std::span<const double> targets)
      : targets_(targets), order_(geometry.SpatialOrder(targets)) {}

  std::size_t size() const { return order_.size(); }
  std::size_t done() const { return done_; }
  bool is_done() const { return done_ == size(); }

  // The coordinates of the next targets, at most `most` of them.
  std::vector<double> NextSlice(std::size_t most) const;
  // Takes the results of that slice.
  void Record(const Results& slice);

  // The results of at most `most` targets from `first` on, once all are done.
  Results Part(std::size_t first, std::size_t most) const;
  // The same for all targets, which leaves the window empty.
  Results Take() { return std::move(results_); }

 private:
  std::span<const double> targets_;
  std::vector<std::size_t> order_;
  std::size_t done_ = 0;
  Results results_;
};

}  // namespace layerpot::core

#endif  // CORE_API_WINDOW_H_
