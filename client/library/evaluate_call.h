// The client's end of one Evaluate stream, to one replica.

#ifndef CLIENT_LIBRARY_EVALUATE_CALL_H_
#define CLIENT_LIBRARY_EVALUATE_CALL_H_

#include <grpcpp/client_context.h>

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "client/library/job.h"
#include "client/library/scope.h"

namespace layerpot::internal {

// Not thread-safe.
class EvaluateCall {
 public:
  // Returns once the server has accepted `setup`. From then on it cannot forget what that names.
  static absl::StatusOr<std::unique_ptr<EvaluateCall>> Start(const Connection& connection,
                                                             const v1::EvaluateSetup& setup,
                                                             std::size_t field_count);

  EvaluateCall(const EvaluateCall&) = delete;
  EvaluateCall& operator=(const EvaluateCall&) = delete;
  // Cancels the call unless it has ended.
  ~EvaluateCall();

  const std::vector<double>& scales() const { return scales_; }

  // Answers pieces of `job` until none is free, and calls `on_results` after each message. After an
  // error, the job has its unanswered targets back, and this object is of no more use.
  absl::Status Serve(Job& job, const Scope& scope, absl::FunctionRef<void()> on_results);

  // Ends the call as a success, between jobs.
  void Close(const Scope& scope);

 private:
  explicit EvaluateCall(Replica replica) : replica_(std::move(replica)) {}

  // If the write fails, reads fail too. May run beside Receive.
  void Send(std::span<const double> targets);
  // Reads until `piece` is empty. Returns false if the call ends first.
  bool Receive(Job& job, TargetRange& piece, absl::FunctionRef<void()> on_results);
  // Cancels the call, because of a response that breaks the API's contract.
  void Reject(const char* cause);
  // Collects the status of a call that has ended too early. No write may be in progress.
  absl::Status Fail(const Scope& scope);

  Replica replica_;
  grpc::ClientContext context_;
  // Null once the call has ended.
  std::unique_ptr<grpc::ClientReaderWriter<v1::EvaluateRequest, v1::EvaluateResponse>> stream_;
  std::vector<double> scales_;
  std::size_t targets_done_ = 0;
  absl::Status failure_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_EVALUATE_CALL_H_
