#include "server/scheduling/client_shares.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/cache/sizes.h"
#include "transport/peer.h"

namespace layerpot::server {

ClientShares::Seat::Seat(ClientShares& shares, std::string client)
    : shares_(shares), client_(std::move(client)) {
  const core::MutexLock lock(shares_.mutex_);
  Client& own = shares_.clients_[client_];
  ++own.calls;
  buffers_ = own.buffers;
}

ClientShares::Seat::~Seat() {
  const core::MutexLock lock(shares_.mutex_);
  Client& own = shares_.clients_[client_];
  for (const Cache::Pin& pin : held_) {
    const auto use = own.data.find(pin.get());
    if (--use->second.calls > 0) continue;
    own.data_bytes -= use->second.bytes;
    own.data.erase(use);
  }
  if (is_stream_) --own.streams;
  if (--own.calls == 0) shares_.clients_.erase(client_);
}

std::string ClientShares::Seat::lasting_name() const {
  return transport::IsLoopbackPeer(client_) ? "" : client_;
}

absl::Status ClientShares::Seat::OpenStream(std::size_t most) {
  const auto limit =
      static_cast<std::size_t>(std::ceil(shares_.share_ * static_cast<double>(most)));
  const core::MutexLock lock(shares_.mutex_);
  Client& own = shares_.clients_[client_];
  if (!client_.empty() && own.streams >= limit) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "this client has %d streams open, which is its share (--client-share) of the server's %d",
        own.streams, most));
  }
  ++own.streams;
  is_stream_ = true;
  return absl::OkStatus();
}

absl::Status ClientShares::Seat::Hold(const Cache::Pin& pin) {
  if (pin == nullptr || std::ranges::count(held_, pin) > 0) return absl::OkStatus();
  const std::size_t bytes = shares_.cache_.BytesOf(pin);
  held_.reserve(held_.size() + 1);
  {
    const core::MutexLock lock(shares_.mutex_);
    Client& own = shares_.clients_[client_];
    Client::Use& use = own.data[pin.get()];
    held_.push_back(pin);
    if (use.calls++ > 0) return absl::OkStatus();
    own.data_bytes += use.bytes = bytes;
  }
  return CheckRoom(0);
}

absl::Status ClientShares::Seat::CheckRoom(std::size_t bytes) const {
  const double limit = shares_.share_ * static_cast<double>(shares_.cache_.budget());
  const core::MutexLock lock(shares_.mutex_);
  const Client& own = shares_.clients_[client_];
  const auto wanted = static_cast<double>(own.data_bytes + *buffers_ + bytes);
  if (client_.empty() || shares_.share_ >= 1 || own.streams <= 1 || wanted <= limit)
    return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the data and buffers of this client's %d streams would take %.1f MiB, but its share "
      "(--client-share) of the server's memory is %.1f MiB",
      own.streams, wanted / kMebibyte, limit / kMebibyte));
}

}  // namespace layerpot::server
