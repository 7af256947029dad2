// The client's end of one Evaluate stream.

#ifndef CLIENT_LIBRARY_EVALUATE_CALL_H_
#define CLIENT_LIBRARY_EVALUATE_CALL_H_

#include <grpcpp/client_context.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "layerpot/field.h"

namespace layerpot::internal {

// Not thread-safe.
class EvaluateCall {
 public:
  using ProgressCallback = std::function<void(const Progress&)>;

  // Returns once the server has accepted `setup`. From then on it cannot forget what that names.
  static absl::StatusOr<std::unique_ptr<EvaluateCall>> Start(
      std::shared_ptr<const Connection> connection, const v1::EvaluateSetup& setup,
      ProgressCallback progress);

  EvaluateCall(const EvaluateCall&) = delete;
  EvaluateCall& operator=(const EvaluateCall&) = delete;
  ~EvaluateCall();

  // As Stream::Evaluate.
  absl::StatusOr<Results> Evaluate(std::span<const double> targets);

 private:
  EvaluateCall(std::shared_ptr<const Connection> connection, bool gradient,
               ProgressCallback progress);

  // Stops at a failed write, after which reads fail too. May run beside Receive.
  void Send(std::span<const double> targets);
  // Reads the results of `total` targets. Returns false if the call ends first, and sets `failure_`
  // if it ends because of what was read.
  bool Receive(std::size_t total, Results& results);
  // Cancels the call, and makes `reason` the answer to all that follows.
  void Abandon(absl::Status reason);
  // Collects the status of a call that has ended too early. No write may be in progress.
  absl::Status Fail();

  std::shared_ptr<const Connection> connection_;
  bool gradient_;
  ProgressCallback progress_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::EvaluateRequest, v1::EvaluateResponse>> stream_;
  std::vector<double> scales_;
  std::size_t targets_done_ = 0;
  absl::Status failure_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_EVALUATE_CALL_H_
