// Shared objects of any type under one budget of bytes.

#ifndef SERVER_LRU_CACHE_H_
#define SERVER_LRU_CACHE_H_

#include <cstddef>
#include <list>
#include <map>
#include <memory>
#include <string>

namespace layerpot::server {

// Past the budget, the least recently used entries go. An entry that is also held elsewhere stays,
// since removing it would free nothing. Not thread-safe.
class LruCache {
 public:
  explicit LruCache(std::size_t budget_bytes) : budget_bytes_(budget_bytes) {}

  // Null if absent. Counts as a use.
  std::shared_ptr<const void> Find(const std::string& key);

  // Adds or replaces an entry. Call it again for an object that has grown.
  void Put(const std::string& key, std::shared_ptr<const void> value, std::size_t bytes);

  void EraseWithPrefix(const std::string& prefix);

  std::size_t bytes() const { return bytes_; }

 private:
  struct Entry {
    std::string key;
    std::shared_ptr<const void> value;
    std::size_t bytes = 0;
  };
  using Position = std::list<Entry>::iterator;

  void Erase(Position entry);
  void Trim();

  const std::size_t budget_bytes_;
  std::size_t bytes_ = 0;
  // The least recently used first.
  std::list<Entry> entries_;
  std::map<std::string, Position> positions_;
};

}  // namespace layerpot::server

#endif  // SERVER_LRU_CACHE_H_
