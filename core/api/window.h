// Consecutive targets of a call, evaluated slice by slice in an order of their own.
//
// Those that lie in boxes with an expansion are done first, all at once. For the others:
// a slice is short, so that little is lost when it is stopped. If its targets lay all over the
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
      : geometry_(&geometry), targets_(targets) {}

  std::size_t size() const { return targets_.size() / 3; }
  std::size_t done() const { return size() - (is_started_ ? order_.size() - next_ : size()); }
  bool is_done() const { return done() == size(); }

  // Takes the results of the targets at `places`, and sorts the others. Comes first, and once.
  void Start(const Results& results, std::span<const std::size_t> places);
  bool is_started() const { return is_started_; }
  std::span<const double> targets() const { return targets_; }

  // The coordinates of the next targets, at most `most` of them.
  std::vector<double> NextSlice(std::size_t most) const;
  // Takes the results of that slice.
  void Record(const Results& slice);

  // The results of at most `most` targets from `first` on, once all are done.
  Results Part(std::size_t first, std::size_t most) const;
  // The same for all targets, which leaves the window empty.
  Results Take() { return std::move(results_); }

 private:
  const BuiltGeometry* geometry_;
  std::span<const double> targets_;
  bool is_started_ = false;
  // The places of the targets that go in slices, and how many of them are done.
  std::vector<std::size_t> order_;
  std::size_t next_ = 0;
  Results results_;
};

}  // namespace layerpot::core

#endif  // CORE_API_WINDOW_H_
