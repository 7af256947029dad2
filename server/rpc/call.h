// One call as its handler sees it, whatever carries it.

#ifndef SERVER_RPC_CALL_H_
#define SERVER_RPC_CALL_H_

#include <google/protobuf/message.h>

#include <cstddef>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/cache/cache.h"
#include "server/scheduling/task.h"

namespace layerpot::server {

class Transport {
 public:
  // Tells one client from the others. Empty for one that has the server to itself.
  virtual std::string client() const = 0;
  // Waits for the next request, and returns its length. Nothing once there are no more.
  virtual std::optional<std::size_t> Receive() = 0;
  // The bytes of that request.
  virtual std::string Take() = 0;
  // Waits while the client does not read. False if the call has ended.
  virtual bool Send(const google::protobuf::Message& response, bool is_last) = 0;
  // May be called on any thread.
  virtual bool IsCancelled() = 0;

 protected:
  ~Transport() = default;
};

// Requests count against the memory budget from before they are parsed. Not thread-safe.
class Call {
 public:
  // Runs a handler. This is the only place where exceptions become statuses.
  static absl::Status Run(Resources& resources, Transport& transport,
                          absl::FunctionRef<absl::Status(Call&)> handler);

  Task& task() { return task_; }

  // False once there are no more requests, and also for one that is malformed, holds something
  // unknown or does not fit. The call then ends with that error, whatever the handler returns.
  // `on_bytes` sees the request unparsed.
  bool Read(
      google::protobuf::Message* request,
      absl::FunctionRef<void(const std::string&)> on_bytes = [](const std::string&) {});
  // Keeps the room of the last request until the call ends, for a handler that collects its arrays.
  void KeepRoom();
  // Fails if a request could not be read, or the call was cancelled. Either looks like the end of
  // the requests.
  absl::Status CheckIntact();
  // For a call with a single request.
  absl::Status ReadOnly(google::protobuf::Message* request);

  absl::Status Write(const google::protobuf::Message& response);
  absl::Status WriteLast(const google::protobuf::Message& response);

 private:
  Call(Resources& resources, Transport& transport);

  absl::Status Parse(std::size_t length, google::protobuf::Message& request,
                     absl::FunctionRef<void(const std::string&)> on_bytes);

  Transport& transport_;
  Task task_;
  Cache::Reservation request_room_;
  Cache::Reservation kept_room_;
  absl::Status failure_;
};

}  // namespace layerpot::server

#endif  // SERVER_RPC_CALL_H_
