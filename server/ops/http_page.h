// A minimal HTTP server for one page. Prometheus's own cannot listen on IPv6 as Debian builds it.

#ifndef SERVER_OPS_HTTP_PAGE_H_
#define SERVER_OPS_HTTP_PAGE_H_

#include <functional>
#include <future>
#include <list>
#include <memory>
#include <string>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "server/ops/listener.h"
#include "server/ops/log.h"
#include "transport/address.h"

namespace layerpot::ops {

// Answers one request on each connection. Thread-safe.
class HttpPage {
 public:
  struct Content {
    // Such as "/metrics".
    std::string path;
    std::string media_type;
    // Called for each request, from several threads.
    std::function<std::string()> render;
  };

  // Fails as Listener does. `log` must outlive the page.
  static absl::StatusOr<std::unique_ptr<HttpPage>> Serve(const transport::Address& address,
                                                         Content content, Log& log);

  // With the real port.
  const transport::Address& address() const { return listener_->address(); }

 private:
  explicit HttpPage(Content content) : content_(std::move(content)) {}

  // Both close the socket.
  void Accept(int socket);
  void Answer(int socket) const;
  std::string Respond(const std::string& request) const;

  const Content content_;
  absl::Mutex mutex_;
  std::list<std::future<void>> answers_ ABSL_GUARDED_BY(mutex_);
  // Last, so that it stops first.
  std::unique_ptr<Listener> listener_;
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_HTTP_PAGE_H_
