// Walks the API's own descriptors, so that a message or an enum that is added later is tried too.

#include "server/rpc/unknown_fields.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/unknown_field_set.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <string>

#include "layerpot/v1/service.grpc.pb.h"
#include "tests/server/local_server.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using google::protobuf::Message;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

// A field number and an enum value that no release has.
constexpr int kLater = 9999;

void AddLaterField(Message& message) {
  message.GetReflection()->MutableUnknownFields(&message)->AddVarint(kLater, 1);
}

// Puts one unknown thing into the empty `message` at a time, in each place at any depth.
void ForEachUnknown(Message& message, const std::function<void(const std::string& what)>& visit) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  AddLaterField(message);
  visit("field 9999 of " + type.name());
  for (int i = 0; i < type.field_count(); ++i) {
    message.Clear();
    const google::protobuf::FieldDescriptor* field = type.field(i);
    if (field->message_type() != nullptr) {
      ForEachUnknown(field->is_repeated() ? *reflection.AddMessage(&message, field)
                                          : *reflection.MutableMessage(&message, field),
                     visit);
    } else if (field->enum_type() != nullptr) {
      if (field->is_repeated()) {
        reflection.AddEnumValue(&message, field, kLater);
      } else {
        reflection.SetEnumValue(&message, field, kLater);
      }
      visit("the value 9999 of " + field->name());
    }
  }
}

TEST(Handlers, RefuseWhatTheyDoNotKnowInEveryPartOfEveryRequest) {
  const google::protobuf::ServiceDescriptor& service =
      *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
          v1::LayerpotService::service_full_name());
  ASSERT_EQ(service.method_count(), Handlers::Methods().size());
  LocalServer server(16 * kMebibyte, 1);
  for (int i = 0; i < service.method_count(); ++i) {
    const google::protobuf::MethodDescriptor& method = *service.method(i);
    const std::unique_ptr<Message> request(google::protobuf::MessageFactory::generated_factory()
                                               ->GetPrototype(method.input_type())
                                               ->New());
    ForEachUnknown(*request, [&](const std::string& what) {
      Script script;
      script.requests = {request->SerializeAsString()};
      EXPECT_THAT(server.Run(method.name(), script), Fails(kUnimplemented, what)) << method.name();
    });
  }
}

TEST(Handlers, DoNotAnswerALaterBatchThatHasAnUnknownField) {
  LocalServer server(64 * kMebibyte, 1);
  Task task(server.resources);
  v1::EvaluateRequest request;
  request.mutable_setup()->set_geometry_id(
      Must(server.registry.AddGeometry(task, {.parts = {BuiltInShape{"sphere:1:p=3"}}})).handle.id);
  request.mutable_setup()->add_fields()->mutable_dlp()->set_constant(1);
  Script script;
  script.requests.push_back(request.SerializeAsString());
  request.mutable_targets()->mutable_points()->Resize(3, 5.0);
  script.requests.push_back(request.SerializeAsString());
  AddLaterField(*request.mutable_targets());
  script.requests.push_back(request.SerializeAsString());
  EXPECT_THAT(server.Run("Evaluate", script),
              Fails(kUnimplemented, "field 9999 of TargetBatch, in EvaluateRequest.targets"));
  // The confirmation, and the results of the first batch.
  EXPECT_EQ(script.responses.size(), 2);
}

TEST(CheckUnderstood, NamesThePlaceWithinArrays) {
  v1::EvaluateResponse message;
  message.mutable_results()->add_statuses(v1::TARGET_STATUS_FINE);
  EXPECT_EQ(CheckUnderstood(message), absl::OkStatus());
  message.mutable_results()->mutable_statuses()->Add(kLater);
  EXPECT_THAT(CheckUnderstood(message),
              Fails(kUnimplemented, "the value 9999 of statuses[1], in EvaluateResponse.results"));

  v1::EvaluateSetup setup;
  setup.add_fields();
  AddLaterField(*setup.add_fields()->mutable_dlp());
  EXPECT_THAT(CheckUnderstood(setup),
              Fails(kUnimplemented, "field 9999 of Layer, in EvaluateSetup.fields[1].dlp"));
}

}  // namespace
}  // namespace layerpot::server
