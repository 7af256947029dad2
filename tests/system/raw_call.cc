#include "tests/system/raw_call.h"

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/unknown_field_set.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <chrono>
#include <stdexcept>

namespace layerpot::testing {
namespace {

// The length-delimited fields with this number. Debian ships no header for reflection's messages.
std::vector<std::string> Fields(const std::string& message, int number) {
  google::protobuf::UnknownFieldSet set;
  if (!set.ParseFromString(message)) throw std::runtime_error("not a protobuf message");
  std::vector<std::string> values;
  for (int i = 0; i < set.field_count(); ++i) {
    if (set.field(i).number() == number) values.push_back(set.field(i).length_delimited());
  }
  return values;
}

}  // namespace

RawClient::RawClient(const std::string& address, const RawCredentials& credentials)
    : authorization_(credentials.authorization) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  channel_ = grpc::CreateCustomChannel(
      "ipv4:" + address,
      credentials.authorities.empty()
          ? grpc::InsecureChannelCredentials()
          : grpc::SslCredentials({.pem_root_certs = credentials.authorities,
                                  .pem_private_key = credentials.key,
                                  .pem_cert_chain = credentials.certificate}),
      arguments);
}

RawReply RawClient::Call(const std::string& method, const std::string& request,
                         const std::function<void()>& on_first_message) const {
  grpc::CompletionQueue queue;
  const auto succeeded = [&queue] {
    void* tag = nullptr;
    bool ok = false;
    return queue.Next(&tag, &ok) && ok;
  };
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(30));
  if (!authorization_.empty()) context.AddMetadata("authorization", authorization_);
  const auto call = grpc::GenericStub(channel_).PrepareCall(&context, "/" + method, &queue);
  RawReply reply;
  call->StartCall(&queue);
  if (succeeded()) {
    grpc::Slice bytes(request);
    grpc::ByteBuffer buffer(&bytes, 1);
    call->WriteLast(buffer, {}, &queue);
    succeeded();
    for (call->Read(&buffer, &queue); succeeded(); call->Read(&buffer, &queue)) {
      if (!buffer.DumpToSingleSlice(&bytes).ok()) throw std::runtime_error("unreadable response");
      reply.messages.emplace_back(bytes.begin(), bytes.end());
      if (reply.messages.size() == 1 && on_first_message) on_first_message();
    }
  }
  grpc::Status status;
  call->Finish(&status, &queue);
  succeeded();
  reply.status = {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  return reply;
}

std::vector<std::string> RawClient::ListMethods() const {
  const auto ask = [this](int field, const std::string& value, int answer_field) {
    google::protobuf::UnknownFieldSet request;
    request.AddLengthDelimited(field, value);
    std::string bytes;
    request.SerializeToString(&bytes);
    const RawReply reply =
        Call("grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", bytes);
    if (!reply.status.ok()) throw std::runtime_error(reply.status.ToString());
    return Fields(Fields(reply.messages.at(0), answer_field).at(0), 1);
  };
  constexpr int kFileContainingSymbol = 4;
  constexpr int kFileDescriptorResponse = 4;
  constexpr int kListServices = 7;
  constexpr int kListServicesResponse = 6;
  std::vector<std::string> methods;
  for (const std::string& listed : ask(kListServices, "*", kListServicesResponse)) {
    const std::string name = Fields(listed, 1).at(0);
    google::protobuf::FileDescriptorProto file;
    file.ParseFromString(ask(kFileContainingSymbol, name, kFileDescriptorResponse).at(0));
    for (const auto& service : file.service()) {
      if (file.package() + "." + service.name() != name || name == "grpc.health.v1.Health")
        continue;
      for (const auto& method : service.method()) methods.push_back(name + "/" + method.name());
    }
  }
  return methods;
}

bool RawClient::Connected() const {
  // Waiting makes gRPC read from the connection.
  return !channel_->WaitForStateChange(
      GRPC_CHANNEL_READY, std::chrono::system_clock::now() + std::chrono::milliseconds(20));
}

}  // namespace layerpot::testing
