// What the service tells its operator.

#ifndef SERVER_STORE_EVENT_H_
#define SERVER_STORE_EVENT_H_

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace layerpot::server {

// Something that an operator may want in the log.
struct Event {
  enum class Level { kInfo, kWarning };

  Level level = Level::kInfo;
  // A fixed word, such as "store_file_skipped".
  std::string name;
  // Names and values. A value may hold any bytes.
  std::vector<std::pair<std::string, std::string>> fields = {};
};

// Called from any thread, and from several at once.
using EventSink = std::function<void(const Event&)>;

}  // namespace layerpot::server

#endif  // SERVER_STORE_EVENT_H_
