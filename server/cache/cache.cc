#include "server/cache/cache.h"

#include <algorithm>
#include <limits>

#include "core/runtime/mutex.h"
#include "core/runtime/supervisor.h"

namespace layerpot::server {
namespace {

// An entry, its places in the list and the map, and the smallest object.
constexpr std::size_t kEntryBytes = 1024;

// Resident memory is brought this far below its limit, since each trim walks the whole heap.
constexpr auto kResidentMargin = static_cast<std::ptrdiff_t>(8 * kMebibyte);
constexpr std::chrono::milliseconds kTrimPause{20};

// The list holds one reference.
bool IsPinned(const Cache::Pin& listed) { return listed.use_count() > 1; }

}  // namespace

struct Cache::Entry {
  bool is_held() const { return content.object.use_count() > 1; }
  std::size_t overhead() const { return kEntryBytes + 2 * key.size(); }

  std::string key;
  Content content;
  std::uint64_t serial = 0;
  std::size_t bytes = 0;
  // Once false, only the thread that evicts it touches `content` and `bytes`.
  bool is_listed = true;
  Order::iterator place;
};

Cache::Cache(std::size_t budget, std::unique_ptr<ProcessMemory> process)
    // Leaves room to add sizes up.
    : budget_(std::min(budget, std::numeric_limits<std::size_t>::max() / 8)),
      process_(std::move(process)) {}

Cache::~Cache() = default;

Cache::Order& Cache::OrderOf(const Entry& entry) {
  return orders_[static_cast<int>(entry.content.kind)];
}

Cache::Item Cache::Find(const std::string& key) {
  const core::MutexLock lock(mutex_);
  const auto found = places_.find(key);
  if (found == places_.end()) return {};
  const Pin& entry = *found->second;
  OrderOf(*entry).splice(OrderOf(*entry).end(), OrderOf(*entry), entry->place);
  return {entry->content.object, entry, entry->serial};
}

void Cache::Touch(const Pin& pin) {
  const core::MutexLock lock(mutex_);
  if (pin->is_listed) OrderOf(*pin).splice(OrderOf(*pin).end(), OrderOf(*pin), pin->place);
}

Cache::Item Cache::Insert(const std::string& key, Content content) {
  // All allocations come before the splice, so that a failed one leaves the cache consistent.
  Order added = {std::make_shared<Entry>()};
  Entry& entry = *added.front();
  entry.key = key;
  entry.bytes = content.weigh(content.object.get()) + entry.overhead();
  entry.content = std::move(content);
  entry.place = added.begin();

  const core::MutexLock lock(mutex_);
  const auto [place, is_new] = places_.emplace(key, entry.place);
  if (is_new) {
    entry.serial = ++serial_;
    entry_bytes_ += entry.bytes;
    OrderOf(entry).splice(OrderOf(entry).end(), added);
  }
  const Pin& pin = *place->second;
  return {pin->content.object, pin, pin->serial};
}

std::size_t Cache::Reweigh(const Pin& pin) {
  core::MutexLock lock(mutex_);
  if (!pin->is_listed) return 0;
  const std::shared_ptr<const void> object = pin->content.object;
  const auto weigh = pin->content.weigh;
  lock.unlock();
  const std::size_t weight = weigh(object.get());
  lock.lock();
  if (!pin->is_listed) return 0;
  const std::size_t bytes = weight + pin->overhead();
  entry_bytes_ += bytes - std::exchange(pin->bytes, bytes);
  return bytes;
}

std::size_t Cache::BytesOf(const Pin& pin) const {
  const core::MutexLock lock(mutex_);
  return pin->is_listed ? pin->bytes : 0;
}

bool Cache::IsIdle(const Pin& pin) const {
  const core::MutexLock lock(mutex_);
  return pin->is_listed && !pin->is_held() && pin.use_count() == 2;
}

std::vector<std::pair<std::string, Cache::Item>> Cache::List(const std::string& prefix,
                                                             const std::string& after,
                                                             std::size_t count) const {
  std::vector<std::pair<std::string, Item>> items;
  const core::MutexLock lock(mutex_);
  for (auto next = places_.upper_bound(std::max(prefix, after));
       next != places_.end() && next->first.starts_with(prefix) && items.size() < count; ++next) {
    const Pin& pin = *next->second;
    items.emplace_back(next->first, Item{pin->content.object, pin, pin->serial});
  }
  return items;
}

std::size_t Cache::Count(const std::string& prefix) const {
  std::size_t count = 0;
  const core::MutexLock lock(mutex_);
  for (auto next = places_.lower_bound(prefix);
       next != places_.end() && next->first.starts_with(prefix); ++next) {
    ++count;
  }
  return count;
}

void Cache::Retire(const Pin& pin, const std::string& family) {
  const core::MutexLock lock(mutex_);
  if (!pin->is_listed || pin->key == family) return;
  retired_families_.push_back(family);
  places_.emplace(family, pin->place);
  places_.erase(std::exchange(pin->key, family));
}

void Cache::Sweep() {
  const auto is_due = [this](const std::string& family) {
    mutex_.AssertHeld();
    const auto head = places_.find(family);
    return head == places_.end() || !IsPinned(*head->second);
  };
  if (const core::MutexLock lock(mutex_);
      std::none_of(retired_families_.begin(), retired_families_.end(), is_due)) {
    return;
  }
  const core::MutexLock evicting(evicting_);
  std::vector<Pin> swept;
  {
    const core::MutexLock lock(mutex_);
    std::erase_if(retired_families_, [&](const std::string& family) {
      mutex_.AssertHeld();
      if (!is_due(family)) return false;
      auto next = places_.lower_bound(family);
      while (next != places_.end() && next->first.starts_with(family))
        Unlink(*swept.emplace_back(*(next++)->second));
      return true;
    });
  }
  std::size_t freed = 0;
  for (const Pin& entry : swept) freed += Destroy(*entry);
  if (process_ != nullptr && std::cmp_greater(freed, kResidentMargin)) process_->Trim();
}

void Cache::Unlink(Entry& entry) {
  entry.is_listed = false;
  places_.erase(entry.key);
  OrderOf(entry).erase(entry.place);
}

std::size_t Cache::Destroy(Entry& entry) {
  // What is freed here is not the work of the task on this thread.
  core::Supervisor* const supervisor = std::exchange(core::Supervisor::Current(), nullptr);
  entry.content.object.reset();
  entry.content.parent.reset();
  core::Supervisor::Current() = supervisor;
  entry_bytes_ -= entry.bytes;
  return entry.bytes;
}

void Cache::Evict(const Pin& pin) {
  const core::MutexLock evicting(evicting_);
  {
    const core::MutexLock lock(mutex_);
    if (!pin->is_listed || pin->is_held()) return;
    Unlink(*pin);
  }
  ++evictions_;
  Destroy(*pin);
}

Cache::Pin Cache::ChooseVictim(std::size_t spared_bytes) const {
  const Order& recomputable = orders_[static_cast<int>(Kind::kRecomputable)];
  for (const Order* order : {&recomputable, &orders_[static_cast<int>(Kind::kData)]}) {
    for (const Pin& entry : *order) {
      if (!IsPinned(entry) && !entry->is_held()) return entry;
    }
  }
  for (const Pin& entry : recomputable) {
    if (!entry->is_held() && entry->bytes >= spared_bytes) return entry;
  }
  return nullptr;
}

std::size_t Cache::EvictNext(std::size_t spared_bytes) {
  Pin victim;
  {
    const core::MutexLock lock(mutex_);
    victim = ChooseVictim(spared_bytes);
    if (victim == nullptr) return 0;
    Unlink(*victim);
  }
  ++evictions_;
  return Destroy(*victim);
}

std::ptrdiff_t Cache::ResidentExcess(std::size_t coming_bytes) const {
  const std::size_t resident =
      process_ != nullptr ? process_->ResidentBytes() + arriving_ + coming_bytes : 0;
  return static_cast<std::ptrdiff_t>(resident - (budget_ + kProcessAllowance));
}

std::size_t Cache::Headroom() const {
  const auto above = static_cast<std::ptrdiff_t>(kPromisedAllowance - kProcessAllowance);
  return std::max<std::ptrdiff_t>(0, above - ResidentExcess(0));
}

bool Cache::HasRoom(std::size_t coming_bytes) const {
  return used() <= budget_ && ResidentExcess(coming_bytes) <= 0;
}

bool Cache::MakeRoom(std::size_t spared_bytes, std::size_t coming_bytes) {
  if (HasRoom(coming_bytes)) return true;
  Sweep();
  const core::MutexLock evicting(evicting_);
  std::size_t freed = 0;
  while (used() > budget_) {
    const std::size_t bytes = EvictNext(spared_bytes);
    if (bytes == 0) return used() <= budget_;
    freed += bytes;
  }
  if (ResidentExcess(coming_bytes) <= 0) return true;
  while (true) {
    if (freed > 0 || std::chrono::steady_clock::now() - trimmed_ > kTrimPause) {
      process_->Trim();
      trimmed_ = std::chrono::steady_clock::now();
    }
    const std::ptrdiff_t excess = ResidentExcess(coming_bytes);
    for (freed = 0; std::cmp_less(freed, excess + kResidentMargin);) {
      const std::size_t bytes = EvictNext(spared_bytes);
      if (bytes == 0) break;
      freed += bytes;
    }
    if (freed == 0) return excess <= 0;
  }
}

std::size_t Cache::Committed() const {
  std::size_t bytes = reserved_;
  const core::MutexLock lock(mutex_);
  for (const Pin& entry : orders_[static_cast<int>(Kind::kData)])
    bytes += IsPinned(entry) ? entry->bytes : 0;
  return bytes;
}

}  // namespace layerpot::server
