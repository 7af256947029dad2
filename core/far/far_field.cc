#include "core/far/far_field.h"

#include <algorithm>
#include <utility>

namespace layerpot::core {

FarField::FarField(Sources sources, std::vector<int> starts)
    : sources_(std::move(sources)), starts_(std::move(starts)) {}

void FarField::AddTo(std::span<const FarTarget> targets, bool gradient,
                     std::span<FieldValue> sums) const {
  // All targets visit a tile of sources while it is in the cache.
  constexpr int kTile = 2048;
  const std::size_t fields = sources_.field_count();
  for (int tile = 0; tile < sources_.size(); tile += kTile) {
    const int end = std::min(tile + kTile, sources_.size());
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const auto& [point, near_panels] = targets[i];
      const std::span<FieldValue> own = sums.subspan(i * fields, fields);
      int begin = tile;
      for (const std::uint32_t panel : near_panels) {
        if (starts_[panel] >= end) break;
        SumSources(sources_, begin, starts_[panel], point, gradient, own);
        begin = std::max(begin, starts_[panel + 1]);
      }
      SumSources(sources_, begin, end, point, gradient, own);
    }
  }
}

}  // namespace layerpot::core
