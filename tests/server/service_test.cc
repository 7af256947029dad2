// The API as a client in any language sees it: generated stubs on a loopback port.

#include <google/protobuf/text_format.h>
#include <grpcpp/create_channel.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "layerpot/v1/service.grpc.pb.h"
#include "server/rpc/limits.h"
#include "server/server.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

constexpr char kTetrahedron[] = R"(part { mesh {
    vertices: [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1] corner_counts: [3, 3, 3, 3]
    indices: [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3] } })";
constexpr char kUnitDlp[] = "fields { dlp { constant: 1 } }";

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

absl::Status Convert(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

template <typename Response>
absl::StatusOr<Response> Outcome(const grpc::Status& status, const Response& response) {
  if (!status.ok()) return Convert(status);
  return response;
}

class ServiceTest : public ::testing::Test {
 protected:
  using EvaluateStream = grpc::ClientReaderWriter<v1::EvaluateRequest, v1::EvaluateResponse>;

  void SetUp() override { id_ = Must(Register({kTetrahedron})).geometry().id(); }

  // Whatever a test has sent, the server carries on.
  void TearDown() override {
    id_ = Must(Register({kTetrahedron})).geometry().id();
    EXPECT_THAT(Must(Once(kUnitDlp, "points: [0.2, 0.2, 0.2, 2, 2, 2]")).results().values(),
                ElementsAre(DoubleNear(-1, 1e-9), DoubleNear(0, 1e-9)));
  }

  absl::StatusOr<v1::RegisterGeometryResponse> Register(const std::vector<std::string>& messages) {
    grpc::ClientContext context;
    v1::RegisterGeometryResponse response;
    const auto writer = stub_->RegisterGeometry(&context, &response);
    for (const std::string& text : messages)
      writer->Write(Parse<v1::RegisterGeometryRequest>(text));
    writer->WritesDone();
    return Outcome(writer->Finish(), response);
  }

  absl::StatusOr<v1::UploadDensityResponse> Upload(const std::vector<std::string>& messages) {
    grpc::ClientContext context;
    v1::UploadDensityResponse response;
    const auto writer = stub_->UploadDensity(&context, &response);
    for (const std::string& text : messages) {
      auto request = Parse<v1::UploadDensityRequest>(text);
      request.set_geometry_id(id_);
      writer->Write(request);
    }
    writer->WritesDone();
    return Outcome(writer->Finish(), response);
  }

  v1::EvaluateSetup MakeSetup(const std::string& text) const {
    auto setup = Parse<v1::EvaluateSetup>(text);
    setup.set_geometry_id(id_);
    return setup;
  }

  absl::StatusOr<v1::EvaluateOnceResponse> Once(const v1::EvaluateSetup& setup,
                                                const v1::TargetBatch& targets = {}) {
    grpc::ClientContext context;
    v1::EvaluateOnceRequest request;
    *request.mutable_setup() = setup;
    *request.mutable_targets() = targets;
    v1::EvaluateOnceResponse response;
    return Outcome(stub_->EvaluateOnce(&context, request, &response), response);
  }

  absl::StatusOr<v1::EvaluateOnceResponse> Once(const std::string& setup,
                                                const std::string& targets = "") {
    return Once(MakeSetup(setup), Parse<v1::TargetBatch>(targets));
  }

  // Returns after the server's confirmation.
  std::unique_ptr<EvaluateStream> OpenStream(grpc::ClientContext& context,
                                             const std::string& setup) {
    auto stream = stub_->Evaluate(&context);
    v1::EvaluateRequest request;
    *request.mutable_setup() = MakeSetup(setup);
    v1::EvaluateResponse response;
    EXPECT_TRUE(stream->Write(request) && stream->Read(&response) && response.has_ready());
    return stream;
  }

  v1::ListGeometriesResponse List(const std::string& request = "") {
    grpc::ClientContext context;
    v1::ListGeometriesResponse response;
    return Must(Outcome(
        stub_->ListGeometries(&context, Parse<v1::ListGeometriesRequest>(request), &response),
        response));
  }

  absl::Status Delete() {
    grpc::ClientContext context;
    v1::DeleteGeometryRequest request;
    request.set_geometry_id(id_);
    v1::DeleteGeometryResponse response;
    return Convert(stub_->DeleteGeometry(&context, request, &response));
  }

  static v1::EvaluateRequest FarTargets(int count) {
    v1::EvaluateRequest request;
    request.mutable_targets()->mutable_points()->Resize(3 * count, 100.0);
    return request;
  }

  std::unique_ptr<Server> server_ = Must(Server::Start({.listen = "127.0.0.1:0", .threads = 1}));
  std::unique_ptr<v1::LayerpotService::Stub> stub_ = v1::LayerpotService::NewStub(
      grpc::CreateChannel(server_->address(), grpc::InsecureChannelCredentials()));
  std::string id_;
};

TEST_F(ServiceTest, IdDoesNotDependOnHowAnUploadIsCut) {
  const v1::RegisterGeometryResponse response = Must(Register({
      "options { mesh_order: 4 } more_follows: true",
      "part { mesh { vertices: [-0.0, 0, 0, 1] indices: [0, 2] } } more_follows: true",
      R"(part { mesh { vertices: [0, 0, 0, 1, 0, 0, 0, 1] corner_counts: [3, 3, 3, 3]
                       indices: [1, 0, 1, 3, 0, 3, 2, 1, 2, 3] } } continues_part: true)",
  }));
  EXPECT_EQ(response.geometry().id(), id_);
  EXPECT_TRUE(response.already_registered());
  EXPECT_NEAR(response.geometry().volume(), 1.0 / 6, 1e-14);
}

TEST_F(ServiceTest, RefusesBadGeometries) {
  const std::string shape = "part { shape: 'sphere:1:p=3' } ";
  const std::string triangle = " corner_counts: 3 indices: [0, 1, 2] } }";
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "no message"},
      {{""}, "no part"},
      {{"part {}"}, "a part must be"},
      {{"part { shape: 'blob:3' }"}, "blob"},
      {{"part { mesh { vertices: [0, 0, 0, 1, 0, 0, 0, nan, 0]" + triangle}, "vertex 2"},
      {{"part { mesh { vertices: [0, 0, 0, inf, 0, 0, 0, 1, 0]" + triangle}, "vertex 1"},
      {{"part { mesh { vertices: [0, 0, 0, 1, 0, 0, 2, 0, 0]" + triangle}, "area"},
      {{"part { mesh { vertices: [0, 0, 0, 1, 0, 0]" + triangle}, "vertex 2"},
      {{"part { quad_patches { order: 2 points: [0, 0, 0, 1, 0] } }"}, "5 coordinates"},
      {{"part { quad_patches { order: 2 points: [0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0] } }"}, "area"},
      {{"part { quad_patches { order: 4000000000 } }"}, "order is 4000000000"},
      {{"options { mesh_order: 17 } " + shape}, "mesh_order is 17"},
      {{shape + "more_follows: true", "options {} " + shape}, "first message only"},
      {{shape + "more_follows: true", "part { mesh {} } continues_part: true"}, "same kind"},
      {{"part { quad_patches { order: 2 } } more_follows: true",
        "part { quad_patches { order: 3 } } continues_part: true"},
       "changes from 2 to 3"},
      {{shape + "more_follows: true"}, "cut off"},
      {{shape, shape}, "set more_follows"},
  };
  for (const auto& [messages, cause] : cases) {
    EXPECT_THAT(Register(messages).status(), Fails(kInvalidArgument, cause));
  }
  EXPECT_EQ(List().geometries_size(), 1);
}

TEST_F(ServiceTest, CancelledUploadRegistersNothing) {
  grpc::ClientContext context;
  v1::RegisterGeometryResponse response;
  const auto writer = stub_->RegisterGeometry(&context, &response);
  ASSERT_TRUE(writer->Write(
      Parse<v1::RegisterGeometryRequest>("part { shape: 'sphere:1:p=3' } more_follows: true")));
  context.TryCancel();
  EXPECT_EQ(writer->Finish().error_code(), grpc::StatusCode::CANCELLED);
  EXPECT_FALSE(Must(Register({"part { shape: 'sphere:1:p=3' }"})).already_registered());
}

TEST_F(ServiceTest, ListsPageByPage) {
  Must(Register({"part { shape: 'sphere:1:p=3' }"}));
  Must(Register({"part { shape: 'sphere:1:p=4' }"}));
  const v1::ListGeometriesResponse first = List("page_size: 2");
  ASSERT_EQ(first.geometries_size(), 2);
  const auto last = List("page_size: 1 page_token: '" + first.next_page_token() + "'");
  ASSERT_EQ(last.geometries_size(), 1);
  EXPECT_LT(first.geometries(0).id(), first.geometries(1).id());
  EXPECT_LT(first.geometries(1).id(), last.geometries(0).id());
  EXPECT_EQ(last.next_page_token(), "");
}

TEST_F(ServiceTest, RefusesBadDensities) {
  const std::string faces = "density { location: DENSITY_LOCATION_FACES ";
  EXPECT_THAT(Upload({faces + "values: [1, 2, 3] }"}).status(),
              Fails(kInvalidArgument, "3 values"));
  EXPECT_THAT(Upload({faces + "values: [1, 2, nan, 4] }"}).status(),
              Fails(kInvalidArgument, "value 2"));
  EXPECT_THAT(Upload({faces + "values: [1, 2, 3, 4] } more_follows: true"}).status(),
              Fails(kInvalidArgument, "cut off"));
  EXPECT_THAT(Upload(std::vector<std::string>(100, "density { values: [1, 2] } more_follows: true"))
                  .status(),
              Fails(kInvalidArgument, "values or more"));
  EXPECT_THAT(Upload({"density { continuity: 9 }"}).status(),
              Fails(kUnimplemented, "9 of continuity"));
}

TEST_F(ServiceTest, TakesADensityInThreeWays) {
  const std::string faces = "density { location: DENSITY_LOCATION_FACES values: [2, 2";
  const std::string id =
      Must(Upload({faces + "] } more_follows: true", "density { values: [2, 2] }"})).density().id();
  const v1::EvaluateOnceResponse response =
      Must(Once("fields { dlp { density_id: '" + id + "' } } fields { dlp { " + faces +
                    ", 2, 2] } } } fields { dlp { constant: 2 } }",
                "points: [0.2, 0.2, 1e-6]"));
  const auto inside = DoubleNear(-2, 2e-9);
  EXPECT_THAT(response.results().values(), ElementsAre(inside, inside, inside));
  EXPECT_THAT(response.ready().scales(), ElementsAre(2, 2, 2));
  EXPECT_THAT(response.results().statuses(), ElementsAre(v1::TARGET_STATUS_FINE));
}

TEST_F(ServiceTest, RefusesBadSetupsAndTargets) {
  const std::string unit = kUnitDlp;
  for (const char* tolerance : {"0", "1e-13", "0.01", "-1", "nan"}) {
    EXPECT_THAT(Once(unit + " tolerance: " + tolerance).status(),
                Fails(kInvalidArgument, "tolerance"));
  }
  EXPECT_THAT(Once("").status(), Fails(kInvalidArgument, "no fields"));
  EXPECT_THAT(Once(unit + " fields {}").status(),
              Fails(kInvalidArgument, "fields[1]: a field needs"));
  EXPECT_THAT(Once("fields { slp { constant: inf } }").status(),
              Fails(kInvalidArgument, "fields[0].slp: the constant inf"));
  EXPECT_THAT(Once("fields { dlp { density_id: 'd1-00' } }").status(), Fails(kNotFound, "d1-00"));
  EXPECT_THAT(Once(unit, "points: [1, 2, 3, 4]").status(),
              Fails(kInvalidArgument, "4 coordinates"));
  EXPECT_THAT(Once(unit, "points: [1, 2, 3, 4, nan, 6]").status(),
              Fails(kInvalidArgument, "target 1"));
}

TEST_F(ServiceTest, RefusesWhatALaterReleaseAdded) {
  for (const std::string name : {"kernel", "method", "side"}) {
    EXPECT_THAT(Once(kUnitDlp + (" " + name) + ": 77").status(),
                Fails(kUnimplemented, "77 of " + name));
  }
  v1::EvaluateSetup setup = MakeSetup(kUnitDlp);
  v1::Field::GetReflection()->MutableUnknownFields(setup.mutable_fields(0))->AddVarint(99, 1);
  EXPECT_THAT(Once(setup).status(), Fails(kUnimplemented, "field 99 of Field"));
}

TEST_F(ServiceTest, RefusesWhatIsTooLarge) {
  v1::EvaluateSetup setup = MakeSetup(kUnitDlp);
  const v1::Field field = setup.fields(0);
  for (std::size_t i = 1; i < kMaxFields; ++i) *setup.add_fields() = field;
  EXPECT_THAT(Once(setup, FarTargets(1000).targets()).status(),
              Fails(kResourceExhausted, "use Evaluate"));
  *setup.add_fields() = field;
  EXPECT_THAT(Once(setup).status(), Fails(kResourceExhausted, "1025 fields"));
}

TEST_F(ServiceTest, NamesAnUnknownId) {
  id_ = "g1-" + std::string(100000, 'f');
  EXPECT_THAT(Once(kUnitDlp).status(), Fails(kNotFound, "g1-fff"));
  EXPECT_THAT(Upload({""}).status(), Fails(kNotFound, "g1-fff"));
  EXPECT_THAT(Delete(), Fails(kNotFound, "g1-fff"));
}

TEST_F(ServiceTest, StreamNeedsTheSetupFirstAndOnce) {
  grpc::ClientContext first_context;
  const auto without_setup = stub_->Evaluate(&first_context);
  without_setup->Write(FarTargets(1));
  EXPECT_THAT(Convert(without_setup->Finish()), Fails(kInvalidArgument, "must be the set-up"));

  grpc::ClientContext second_context;
  const auto stream = OpenStream(second_context, kUnitDlp);
  stream->Write(Parse<v1::EvaluateRequest>("setup {}"));
  EXPECT_THAT(Convert(stream->Finish()), Fails(kInvalidArgument, "must be targets"));
}

TEST_F(ServiceTest, StreamAnswersEachBatchAndNumbersTargetsThroughout) {
  grpc::ClientContext context;
  const auto stream = OpenStream(context, kUnitDlp);
  v1::EvaluateResponse response;
  ASSERT_TRUE(stream->Write(FarTargets(2)) && stream->Read(&response));
  ASSERT_TRUE(stream->Write(FarTargets(0)) && stream->Read(&response));
  EXPECT_EQ(response.results().first_target(), 2);
  EXPECT_EQ(response.results().values_size(), 0);
  stream->Write(Parse<v1::EvaluateRequest>("targets { points: [0, 0, -inf] }"));
  EXPECT_THAT(Convert(stream->Finish()), Fails(kInvalidArgument, "target 2"));
}

TEST_F(ServiceTest, StreamSplitsLargeResults) {
  constexpr int kCount = 200000;
  grpc::ClientContext context;
  const auto stream = OpenStream(context, kUnitDlp + std::string(" gradient: true"));
  ASSERT_TRUE(stream->Write(FarTargets(kCount)) && stream->WritesDone());
  int done = 0;
  for (v1::EvaluateResponse response; stream->Read(&response);) {
    EXPECT_EQ(response.results().first_target(), done);
    EXPECT_LE(response.ByteSizeLong(), kResponseBytes + 100);
    done += response.results().statuses_size();
  }
  EXPECT_EQ(done, kCount);
  EXPECT_TRUE(stream->Finish().ok());
}

TEST_F(ServiceTest, StreamOutlivesItsGeometry) {
  grpc::ClientContext context;
  const auto stream = OpenStream(context, kUnitDlp);
  ASSERT_TRUE(Delete().ok());
  EXPECT_THAT(Once(kUnitDlp).status(), Fails(kNotFound, id_));
  v1::EvaluateResponse response;
  ASSERT_TRUE(stream->Write(Parse<v1::EvaluateRequest>("targets { points: [0.1, 0.1, 0.1] }")));
  ASSERT_TRUE(stream->Read(&response));
  EXPECT_THAT(response.results().values(), ElementsAre(DoubleNear(-1, 1e-9)));
  stream->WritesDone();
  EXPECT_TRUE(stream->Finish().ok());
}

TEST_F(ServiceTest, ClientThatStopsReadingHoldsUpNobody) {
  grpc::ClientContext context;
  const auto stalled = OpenStream(context, kUnitDlp + std::string(" gradient: true"));
  ASSERT_TRUE(stalled->Write(FarTargets(1000000)));
  EXPECT_TRUE(Once(kUnitDlp, "points: [1, 1, 1]").ok());
  context.TryCancel();
  EXPECT_EQ(stalled->Finish().error_code(), grpc::StatusCode::CANCELLED);
}

TEST_F(ServiceTest, SecondServerCannotShareThePort) {
  EXPECT_THAT(Server::Start({.listen = server_->address()}).status(),
              Fails(kUnavailable, "cannot listen on " + server_->address()));
}

}  // namespace
}  // namespace layerpot::server
