// The memory of the whole process, as the operating system sees it.

#ifndef SERVER_CACHE_PROCESS_MEMORY_H_
#define SERVER_CACHE_PROCESS_MEMORY_H_

#include <cstddef>
#include <memory>

namespace layerpot::server {

// Thread-safe.
class ProcessMemory {
 public:
  // Also sets the allocator up to keep little that is free, which works best before the process has
  // many threads. Null where resident memory cannot be read, or means nothing, as under a
  // sanitizer.
  static std::unique_ptr<ProcessMemory> Open(std::size_t budget, int threads);
  virtual ~ProcessMemory() = default;

  // At most a few milliseconds old, and never older than the last Trim.
  virtual std::size_t ResidentBytes() = 0;
  // Returns free pages to the operating system.
  virtual void Trim() = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_CACHE_PROCESS_MEMORY_H_
