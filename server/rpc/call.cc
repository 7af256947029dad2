#include "server/rpc/call.h"

#include <google/protobuf/stubs/logging.h>

#include <exception>
#include <new>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/rpc/parsed_size.h"
#include "server/rpc/unknown_fields.h"

namespace layerpot::server {
namespace {

absl::Status CheckOpen(bool is_open) {
  return is_open ? absl::OkStatus() : absl::CancelledError("the call was cancelled");
}

}  // namespace

absl::Status Call::Run(Resources& resources, Transport& transport,
                       absl::FunctionRef<absl::Status(Call&)> handler) {
  try {
    absl::Status status;
    {
      Call call(resources, transport);
      status = handler(call);
      if (!call.failure_.ok()) status = call.failure_;
    }
    // The call may have been the last to use a deleted geometry.
    resources.cache().Sweep();
    return status;
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("internal error: ", error.what()));
  }
}

Call::Call(Resources& resources, Transport& transport)
    : transport_(transport),
      task_(
          resources, [&transport] { return transport.IsCancelled(); }, transport.client()) {}

bool Call::Read(google::protobuf::Message* request,
                absl::FunctionRef<void(const std::string&)> on_bytes) {
  // A call that waits for its client holds no request.
  request->Clear();
  request_room_ = {};
  const std::optional<std::size_t> length = transport_.Receive();
  if (!length) return false;
  failure_.Update(Parse(*length, *request, on_bytes));
  return failure_.ok();
}

absl::Status Call::Parse(std::size_t length, google::protobuf::Message& request,
                         absl::FunctionRef<void(const std::string&)> on_bytes) {
  // A short request is covered by the process's allowance. So geometries can be listed and deleted
  // even when open calls hold the whole budget.
  constexpr std::size_t kShort = 4096;
  const auto reserve = [&](std::size_t bytes) -> absl::StatusOr<Cache::Reservation> {
    if (bytes + kept_room_.bytes() <= kShort)
      return Cache::Reservation(task_.cache(), bytes, task_.seat().buffers());
    return task_.Reserve("the request", bytes);
  };
  // Otherwise calls that come together would all be given the same resident memory.
  const auto fill = [&cache = task_.cache()](std::size_t bytes, const auto& work) {
    const auto count = static_cast<std::ptrdiff_t>(bytes);
    cache.AddArriving(count);
    const absl::Cleanup arrived = [&] { cache.AddArriving(-count); };
    return work();
  };
  const auto malformed = [&] {
    return absl::InvalidArgumentError(
        absl::StrCat("a message is not a well-formed ", request.GetDescriptor()->name()));
  };

  const absl::StatusOr<Cache::Reservation> copy_room = reserve(length);
  if (!copy_room.ok()) return copy_room.status();
  const std::string bytes = fill(length, [&] { return transport_.Take(); });
  const std::optional<std::size_t> size = ParsedSize(*request.GetDescriptor(), bytes);
  if (!size) return malformed();
  absl::StatusOr<Cache::Reservation> room = reserve(*size);
  if (!room.ok()) return room.status();
  request_room_ = *std::move(room);
  // Protobuf would write a line of its own into the log for each string that is not UTF-8.
  if (const google::protobuf::LogSilencer quiet;
      !fill(*size, [&] { return request.ParseFromString(bytes); }))
    return malformed();
  if (absl::Status status = CheckUnderstood(request); !status.ok()) return status;
  on_bytes(bytes);
  return absl::OkStatus();
}

void Call::KeepRoom() { kept_room_.Absorb(std::move(request_room_)); }

absl::Status Call::CheckIntact() {
  return failure_.ok() ? CheckOpen(!transport_.IsCancelled()) : failure_;
}

absl::Status Call::ReadOnly(google::protobuf::Message* request) {
  return Read(request) ? absl::OkStatus() : absl::InvalidArgumentError("the call has no request");
}

absl::Status Call::Write(const google::protobuf::Message& response) {
  return CheckOpen(transport_.Send(response, /*is_last=*/false));
}

absl::Status Call::WriteLast(const google::protobuf::Message& response) {
  return CheckOpen(transport_.Send(response, /*is_last=*/true));
}

}  // namespace layerpot::server
