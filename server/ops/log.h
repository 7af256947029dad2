// The server's log: one JSON object a line, in ASCII, so that no text in it can forge a line.

#ifndef SERVER_OPS_LOG_H_
#define SERVER_OPS_LOG_H_

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"

namespace layerpot::ops {

// Thread-safe.
class Log {
 public:
  enum class Level { kDebug, kInfo, kWarning, kError };
  // Text may hold any bytes. A long one is cut.
  using Fields = std::vector<std::pair<std::string, std::variant<std::string, double>>>;
  // Gets whole lines, one at a time.
  using Sink = std::function<void(const std::string& line)>;

  // Without a sink, nothing is written.
  explicit Log(Level lowest = Level::kError, Sink sink = nullptr)
      : lowest_(lowest), sink_(std::move(sink)) {}

  bool Wants(Level level) const { return sink_ != nullptr && level >= lowest_; }

  void Write(Level level, const std::string& event, const Fields& fields = {});

  // For events that clients can cause at will: writes kBurst a second at most, unless the log is at
  // debug level. The next line after a gap tells how many were left out.
  void WriteLimited(Level level, const std::string& event, Fields fields);
  static constexpr int kBurst = 20;

 private:
  const Level lowest_;
  const Sink sink_;
  absl::Mutex mutex_;
  absl::Time burst_end_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  int burst_count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::size_t suppressed_ ABSL_GUARDED_BY(mutex_) = 0;
};

// Sends gRPC's own messages to `log` for the rest of the process, which `log` must outlive.
void CaptureGrpcLog(Log& log);

}  // namespace layerpot::ops

#endif  // SERVER_OPS_LOG_H_
