// The methods of layerpot.v1.LayerpotService: each checks, delegates and converts. A call runs on a
// thread of its own, which may block.

#ifndef SERVER_JOBS_HANDLERS_H_
#define SERVER_JOBS_HANDLERS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "absl/status/status.h"
#include "server/jobs/catalog.h"
#include "server/rpc/call.h"
#include "server/scheduling/task.h"

namespace layerpot::server {

// Thread-safe.
class Handlers {
 public:
  struct Method {
    // As in service.proto.
    std::string_view name;
    absl::Status (Handlers::*handle)(Call&);
    // Whether it counts against kMaxStreams.
    bool is_stream;
  };

  static std::span<const Method> Methods();

  // Both must outlive this object.
  Handlers(Resources& resources, Catalog& catalog) : resources_(resources), catalog_(catalog) {}

  absl::Status Handle(std::string_view name, Transport& transport);

  std::uint64_t targets() const { return targets_; }
  std::size_t open_streams() const { return open_streams_; }

 private:
  absl::Status RegisterGeometry(Call& call);
  absl::Status GetGeometry(Call& call);
  absl::Status ListGeometries(Call& call);
  absl::Status DeleteGeometry(Call& call);
  absl::Status ReadNodes(Call& call);
  absl::Status ReadFacets(Call& call);
  absl::Status UploadDensity(Call& call);
  absl::Status Evaluate(Call& call);
  absl::Status EvaluateOnce(Call& call);
  absl::Status Solve(Call& call);
  absl::Status SolveField(Call& call);
  absl::Status ApplyOperator(Call& call);

  Resources& resources_;
  Catalog& catalog_;
  std::atomic<std::uint64_t> targets_ = 0;
  std::atomic<std::size_t> open_streams_ = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_HANDLERS_H_
