// Fills and empties a cache.

#ifndef TESTS_SERVER_CACHE_ENTRIES_H_
#define TESTS_SERVER_CACHE_ENTRIES_H_

#include <algorithm>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#include "server/cache/cache.h"

namespace layerpot::server {

inline constexpr std::size_t kAmple = 1024 * kMebibyte;

inline Cache::Item Put(Cache& cache, const std::string& key, Cache::Kind kind,
                       std::shared_ptr<const void> parent = nullptr) {
  return cache.Insert(key, {.kind = kind,
                            .object = std::make_shared<int>(),
                            .weigh = [](const void*) { return 10 * kMebibyte; },
                            .parent = std::move(parent)});
}

inline std::vector<std::string> Keys(const Cache& cache) {
  std::vector<std::string> keys;
  for (const auto& [key, item] : cache.List("", "", 100)) keys.push_back(key);
  return keys;
}

// The keys in the order in which ever larger needs evict them.
inline std::vector<std::string> EvictAll(Cache& cache) {
  std::vector<std::string> order;
  for (std::vector<std::string> before = Keys(cache);; before = Keys(cache)) {
    const Cache::Reservation need(cache, cache.budget() - cache.used() + 1);
    if (!cache.MakeRoom(0)) return order;
    const std::vector<std::string> after = Keys(cache);
    std::set_difference(before.begin(), before.end(), after.begin(), after.end(),
                        std::back_inserter(order));
  }
}

}  // namespace layerpot::server

#endif  // TESTS_SERVER_CACHE_ENTRIES_H_
