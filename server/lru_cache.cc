#include "server/lru_cache.h"

#include <utility>

namespace layerpot::server {

std::shared_ptr<const void> LruCache::Find(const std::string& key) {
  const auto found = positions_.find(key);
  if (found == positions_.end()) return nullptr;
  entries_.splice(entries_.end(), entries_, found->second);
  return found->second->value;
}

void LruCache::Put(const std::string& key, std::shared_ptr<const void> value, std::size_t bytes) {
  if (const auto old = positions_.find(key); old != positions_.end()) Erase(old->second);
  // Both allocations come before the splice, so that a failed one leaves the cache consistent.
  std::list<Entry> added;
  added.push_back({.key = key, .value = std::move(value), .bytes = bytes});
  positions_.emplace(key, added.begin());
  entries_.splice(entries_.end(), added);
  bytes_ += bytes;
  Trim();
}

void LruCache::EraseWithPrefix(const std::string& prefix) {
  auto next = positions_.lower_bound(prefix);
  while (next != positions_.end() && next->first.starts_with(prefix)) Erase((next++)->second);
}

void LruCache::Erase(Position entry) {
  bytes_ -= entry->bytes;
  positions_.erase(entry->key);
  entries_.erase(entry);
}

void LruCache::Trim() {
  auto entry = entries_.begin();
  while (bytes_ > budget_bytes_ && entry != entries_.end()) {
    if (entry->value.use_count() > 1) {
      ++entry;
    } else {
      // The erased object may have been the last other holder of an older entry.
      Erase(entry);
      entry = entries_.begin();
    }
  }
}

}  // namespace layerpot::server
