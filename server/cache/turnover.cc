#include "server/cache/turnover.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace layerpot::server {
namespace {

// These bound what is remembered here, and the time of a look through one series.
constexpr std::size_t kMostSeries = 64;
constexpr std::size_t kMostSmallMembers = 1024;
constexpr std::size_t kMostEvicted = 1024;

}  // namespace

Turnover::Series& Turnover::SeriesOf(const std::string& owner) {
  if (series_.size() >= kMostSeries && !series_.contains(owner)) {
    series_.erase(std::ranges::min_element(
        series_, {}, [](const auto& named) { return named.second.last_use; }));
  }
  return series_[owner];
}

std::vector<Cache::Pin> Turnover::TakeSurplus(Series& series) const {
  std::erase_if(series.members, [](const auto& named) { return named.second.entry.expired(); });
  std::vector<std::pair<std::uint64_t, std::size_t>> latest_first;
  latest_first.reserve(series.members.size());
  for (const auto& [hash, member] : series.members)
    latest_first.emplace_back(member.last_use, hash);
  std::ranges::sort(latest_first, std::greater());

  std::vector<Cache::Pin> surplus;
  std::size_t bytes = 0;
  std::size_t count = 0;
  for (const auto& [last_use, hash] : latest_first) {
    Cache::Pin pin = series.members[hash].entry.lock();
    if (pin == nullptr) continue;
    bytes += cache_.BytesOf(pin);
    const bool is_kept =
        ++count <= series.least_kept || (bytes <= kept_bytes_ && count <= kMostSmallMembers);
    if (is_kept || !cache_.IsIdle(pin)) continue;
    surplus.push_back(std::move(pin));
    series.members.erase(hash);
    series.evicted.push_back(hash);
    if (series.evicted.size() > kMostEvicted) series.evicted.pop_front();
  }
  return surplus;
}

void Turnover::Use(const std::string& owner, const std::string& key, const Cache::Pin& pin) {
  const std::size_t hash = std::hash<std::string>()(key);
  std::vector<Cache::Pin> surplus;
  {
    const core::MutexLock lock(mutex_);
    Series& series = SeriesOf(owner);
    series.last_use = ++uses_;
    if (!series.members.insert_or_assign(hash, Member{pin, uses_}).second) return;
    if (std::erase(series.evicted, hash) > 0)
      series.least_kept = std::max(series.least_kept + 1, series.members.size());
    surplus = TakeSurplus(series);
  }
  for (const Cache::Pin& entry : surplus) cache_.Evict(entry);
}

}  // namespace layerpot::server
