#include "client/library/job.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace layerpot::internal {

absl::Status Job::CheckTargets(std::span<const double> targets) {
  if (targets.size() % 3 != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("targets must have shape (n, 3), but there are ", targets.size(), " numbers"));
  }
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (!std::isfinite(targets[i])) {
      return absl::InvalidArgumentError(absl::StrCat("target ", i / 3,
                                                     " (counting from 0) has the coordinate ",
                                                     targets[i], ", which is not finite"));
    }
  }
  return absl::OkStatus();
}

Job::Job(std::span<const double> targets, const std::vector<double>& scales, bool is_flow,
         const EvaluateOptions& options)
    : targets_(targets),
      value_row_((is_flow ? Fluid::kResultComponents : 1) * scales.size()),
      gradient_row_(options.gradient || options.hessian ? (is_flow ? 9 : 3) * scales.size() : 0),
      hessian_row_(options.hessian ? 6 * scales.size() : 0),
      results_{.scales = scales} {
  const std::size_t count = targets.size() / 3;
  results_.values.resize(count * value_row_);
  results_.gradients.resize(count * gradient_row_);
  results_.hessians.resize(count * hessian_row_);
  results_.statuses.resize(count);
  GiveBack({.first = 0, .count = count});
}

std::size_t Job::MaxTakers() const {
  return std::max<std::size_t>(1, targets_.size() / 3 / (2 * kSmallestPiece));
}

void Job::SetTakers(std::size_t takers) {
  const absl::MutexLock lock(&mutex_);
  takers_ = takers;
}

std::optional<TargetRange> Job::Take(std::size_t least) {
  const absl::MutexLock lock(&mutex_);
  if (free_.empty()) return std::nullopt;
  std::size_t size = kLargestPiece;
  if (takers_ > 1) {
    std::size_t free_count = 0;
    for (const TargetRange& piece : free_) free_count += piece.count;
    // Servers are faster on long pieces, but half of the targets stay for whoever is free first.
    size = std::clamp(free_count / (2 * takers_), kSmallestPiece, kLargestPiece);
  }
  if (size < least) return std::nullopt;
  TargetRange& rest = free_.back();
  const TargetRange piece = {.first = rest.first, .count = std::min(size, rest.count)};
  rest.first += piece.count;
  rest.count -= piece.count;
  if (rest.count == 0) free_.pop_back();
  return piece;
}

bool Job::Answer(const Results& results, TargetRange& piece) {
  const std::size_t count = results.statuses.size();
  if (count > piece.count || results.values.size() != count * value_row_ ||
      results.gradients.size() != count * gradient_row_ ||
      results.hessians.size() != count * hessian_row_) {
    return false;
  }
  const auto place = [&piece](const auto& from, auto& to, std::size_t row_length) {
    std::copy(from.begin(), from.end(), to.begin() + piece.first * row_length);
  };
  place(results.values, results_.values, value_row_);
  place(results.gradients, results_.gradients, gradient_row_);
  place(results.hessians, results_.hessians, hessian_row_);
  place(results.statuses, results_.statuses, 1);
  piece.first += count;
  piece.count -= count;
  const absl::MutexLock lock(&mutex_);
  results_.fit_residual = std::max(results_.fit_residual, results.fit_residual);
  answered_ += count;
  return true;
}

void Job::GiveBack(const TargetRange& piece) {
  const absl::MutexLock lock(&mutex_);
  if (piece.count > 0) free_.push_back(piece);
}

bool Job::HasFreeTargets() const {
  const absl::MutexLock lock(&mutex_);
  return !free_.empty();
}

Progress Job::progress() const {
  const absl::MutexLock lock(&mutex_);
  return {.done = answered_, .total = targets_.size() / 3};
}

}  // namespace layerpot::internal
