#include "server/service.h"

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/rpc_service_method.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/method_handler.h>
#include <grpcpp/support/sync_stream.h>

#include <stdexcept>
#include <string>
#include <vector>

namespace layerpot::server {
namespace {

using Stream = grpc::ServerReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

class GrpcTransport final : public Transport {
 public:
  GrpcTransport(grpc::ServerContext& context, Stream& stream)
      : context_(context), stream_(stream) {}

  std::optional<std::size_t> Receive() override {
    if (!stream_.Read(&request_)) return std::nullopt;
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
  Stream& stream_;
  grpc::ByteBuffer request_;
};

grpc::Status ToGrpc(const absl::Status& status) {
  // The message travels percent-encoded in a header, and clients refuse headers above 8 KiB.
  constexpr std::size_t kMaxMessageLength = 2000;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message().substr(0, kMaxMessageLength))};
}

}  // namespace

Service::Service(Handlers& handlers) {
  for (const Handlers::Method& method : Handlers::Methods()) {
    const auto handle = [&handlers, &method](Service*, grpc::ServerContext* context,
                                             Stream* stream) {
      GrpcTransport transport(*context, *stream);
      return ToGrpc(handlers.Handle(method, transport));
    };
    // Each takes ownership of the next, as in generated code.
    AddMethod(new grpc::internal::RpcServiceMethod(
        method.path, grpc::internal::RpcMethod::BIDI_STREAMING,
        new grpc::internal::BidiStreamingHandler<Service, grpc::ByteBuffer, grpc::ByteBuffer>(
            handle, this)));
  }
}

}  // namespace layerpot::server
