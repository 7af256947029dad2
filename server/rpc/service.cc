#include "server/rpc/service.h"

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/sync_stream.h>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "byte_service.grpc.pb.h"

namespace layerpot::server {
namespace {

using ByteStream = grpc::ServerReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

class GrpcTransport final : public Transport {
 public:
  GrpcTransport(grpc::ServerContext& context, ByteStream& stream, CallWatch watch)
      : context_(context), stream_(stream), watch_(std::move(watch)) {}

  std::string client() const override { return watch_.client; }

  std::optional<std::size_t> Receive() override {
    watch_.on_read(true);
    const bool has_request = stream_.Read(&request_);
    watch_.on_read(false);
    if (!has_request) return std::nullopt;
    return request_.Length();
  }

  std::string Take() override {
    std::vector<grpc::Slice> slices;
    if (!request_.Dump(&slices).ok()) throw std::runtime_error("gRPC cannot read a request");
    std::string bytes;
    bytes.reserve(request_.Length());
    request_.Clear();
    for (grpc::Slice& slice : slices) {
      bytes.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
      // The last reference must be a ByteBuffer's. Freeing a received slice may wake gRPC's memory
      // quota, which crashes without the execution context that only that destructor sets up.
      const grpc::ByteBuffer last_owner(&slice, 1);
      slice = grpc::Slice();
    }
    return bytes;
  }

  bool Send(const google::protobuf::Message& response, bool is_last) override {
    grpc::ByteBuffer bytes;
    bool is_owned = false;
    if (!grpc::SerializationTraits<google::protobuf::Message>::Serialize(response, &bytes,
                                                                         &is_owned)
             .ok())
      throw std::runtime_error("a response cannot be serialized");
    return stream_.Write(bytes,
                         is_last ? grpc::WriteOptions().set_last_message() : grpc::WriteOptions());
  }

  bool IsCancelled() override { return context_.IsCancelled(); }

 private:
  grpc::ServerContext& context_;
  ByteStream& stream_;
  const CallWatch watch_;
  grpc::ByteBuffer request_;
};

grpc::Status ToGrpc(const absl::Status& status) {
  // The message travels percent-encoded in a header, and clients refuse headers above 8 KiB.
  constexpr std::size_t kMaxMessageLength = 2000;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message().substr(0, kMaxMessageLength))};
}

class ByteService final : public v1::bytes::LayerpotService::Service {
 public:
  ByteService(CallHandler handler, CallWatcher watcher)
      : handler_(std::move(handler)), watcher_(std::move(watcher)) {}

#define LAYERPOT_METHOD(name)                                                    \
  grpc::Status name(grpc::ServerContext* context, ByteStream* stream) override { \
    return Serve(#name, *context, *stream);                                      \
  }
#include "byte_service_methods.inc"
#undef LAYERPOT_METHOD

 private:
  grpc::Status Serve(std::string_view method, grpc::ServerContext& context, ByteStream& stream) {
    GrpcTransport transport(context, stream, watcher_(context));
    return ToGrpc(handler_(method, transport));
  }

  const CallHandler handler_;
  const CallWatcher watcher_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(CallHandler handler, CallWatcher watcher) {
  return std::make_unique<ByteService>(std::move(handler), std::move(watcher));
}

}  // namespace layerpot::server
