// Problems with a condition on each region, against real servers and scripted ones.

#include <gmock/gmock.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "layerpot/client.h"
#include "layerpot/v1/service.grpc.pb.h"
#include "server/server.h"
#include "tests/support/status_matchers.h"
#include "tests/support/unit_cube.h"

namespace layerpot {
namespace {

using testing::Conductor;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

class RemoteProblem : public ::testing::Test {
 protected:
  static std::unique_ptr<server::Server> Start(const std::string& address) {
    return Must(server::Server::Start({.listen = address, .threads = 1}));
  }

  // Leaves a server that holds nothing.
  void Restart() {
    const std::string address = server_->address();
    server_.reset();
    server_ = Start(address);
  }

  static double ValueAt(const Solution& solution, const std::vector<double>& point) {
    return Must(solution.potential.Evaluate(point)).values.at(0);
  }

  std::unique_ptr<server::Server> server_ = Start("127.0.0.1:0");
  Client client_ = Must(Client::Connect(server_->address()));
  Geometry cube_ = Must(client_.Register(testing::UnitCubeSurface()));
};

TEST_F(RemoteProblem, GivesTheCapacitanceOfACubeAndSharesIt) {
  int reports = 0;
  const FieldProblem problem = {.conditions = {{.region = {.bodies = {0}}}}, .capacitance = true};
  const FieldOptions options = {.charges_only = true,
                                .densities = true,
                                .surface = true,
                                .progress = [&](const SolveProgress&) { ++reports; }};
  const SolveReport report = Must(cube_.Solve(problem, options)).report;
  EXPECT_NEAR(report.fields.at(0).charges.at(0) / testing::kUnitCubeCapacitance, 1, 1e-4);
  EXPECT_EQ(report.fields[0].sigma.size(), cube_.info().node_count);
  EXPECT_FALSE(report.surface.triangles.empty());
  EXPECT_GT(report.tolerance, 0);
  EXPECT_GT(std::exchange(reports, 0), 0);

  const Geometry same = Must(Must(Client::Connect(server_->address())).Find(cube_.info().id));
  EXPECT_EQ(Must(same.Solve(problem, options)).report.fields[0].charges, report.fields[0].charges);
  EXPECT_EQ(reports, 0);
}

// Between the electrodes, u is z in the first field and 3 z in the second.
TEST_F(RemoteProblem, MixesConditionsAndKindsOfData) {
  const Density threes(std::vector<double>(6, 3), {.location = DensityLocation::kFaces});
  const Solution solution = Must(cube_.Solve(
      {.conditions = {{.region = {.name = "Kathode \xe4", .faces = {0}}},
                      {.region = {.faces = {1}}, .data = {1.0, threes}},
                      {.kind = Condition::Kind::kNeumann, .region = {.faces = {2, 3, 4, 5}}}},
       .domain = Side::kInterior,
       .permittivity = 2},
      {.tolerance = 1e-3}));
  EXPECT_THAT(solution.report.fields.at(1).charges,
              ::testing::Pointwise(::testing::DoubleNear(6e-3), {-6., 6., 0.}));
  Restart();
  EXPECT_THAT(Must(solution.potential.Evaluate(std::vector{0.3, 0.6, 0.25})).values,
              ::testing::Pointwise(::testing::DoubleNear(1e-3), {0.25, 0.75}));
}

TEST_F(RemoteProblem, SamplesAFunctionAgainForAServerThatLacksTheSolution) {
  int calls = 0;
  const auto counted = [&calls](const Nodes& nodes) {
    ++calls;
    return testing::SampleHiddenCharge(nodes);
  };
  const Solution solution = Must(cube_.Solve(Conductor(counted), {.tolerance = 1e-3}));
  const double value = ValueAt(solution, {0.4, 0.5, 1.01});
  // The largest value on the surface is 5.
  EXPECT_NEAR(value, testing::HiddenCharge(0.4, 0.5, 1.01), 5e-3);
  const int first_calls = calls;
  Restart();
  EXPECT_EQ(ValueAt(solution, {0.4, 0.5, 1.01}), value);
  EXPECT_EQ(calls, 2 * first_calls);
}

TEST_F(RemoteProblem, DoesNotTakeOneFunctionForAnother) {
  double voltage = 1;
  const FieldProblem problem = Conductor(
      [&voltage](const Nodes& nodes) { return std::vector<double>(nodes.bodies.size(), voltage); });
  const Solution first = Must(cube_.Solve(problem, {.tolerance = 1e-2}));
  voltage = 2;
  const Solution second = Must(cube_.Solve(problem, {.tolerance = 1e-2}));
  EXPECT_NEAR(ValueAt(first, {0.5, 0.5, 0.5}), 1, 1e-2);
  EXPECT_NEAR(ValueAt(second, {0.5, 0.5, 0.5}), 2, 2e-2);
  Restart();
  EXPECT_THAT(first.potential.Evaluate(std::vector{0.5, 0.5, 0.5}).status(),
              Fails(kResourceExhausted, "cannot repeat the solution"));
}

TEST_F(RemoteProblem, RepeatsASolutionThatTheTimeLimitCutShort) {
  const Solution solution =
      Must(cube_.Solve(Conductor(1.0), {.tolerance = 1e-10, .time_limit = 1e-9}));
  const SolvedField& field = solution.report.fields.at(0);
  EXPECT_FALSE(field.is_resolved);
  EXPECT_THAT(solution.report.warnings, ::testing::Contains(::testing::HasSubstr("time")));
  EXPECT_NEAR(field.charges.at(0) / testing::kUnitCubeCapacitance, 1, 2 * field.estimated_error);
  const double value = ValueAt(solution, {2, 0, 0});
  Restart();
  EXPECT_EQ(ValueAt(solution, {2, 0, 0}), value);
}

// Only the last of the region's messages has the faces 1 to 5.
TEST_F(RemoteProblem, JoinsARegionThatOutgrowsAMessage) {
  FieldProblem problem = Conductor(0.0);
  problem.sources = {{.position = {0.5, 0.5, 0.5}, .charge = 2}};
  Region& region = problem.conditions[0].region;
  region = {.faces = std::vector<std::uint32_t>(1'200'000)};
  std::iota(region.faces.end() - 6, region.faces.end(), 0);
  const SolvedField field = Must(cube_.Solve(problem, {.tolerance = 1e-3})).report.fields.at(0);
  EXPECT_NEAR(field.charges.at(0), -2, 2e-3);
  // The Madelung constant of rock salt, since the images of the charge form that lattice.
  EXPECT_NEAR(field.energy * 2 * std::numbers::pi / -1.747564594633, 1, 1e-3);
}

TEST_F(RemoteProblem, NamesBadInput) {
  const auto refusal = [&](const FieldProblem& problem, const FieldOptions& options = {}) {
    return cube_.Solve(problem, options).status();
  };
  EXPECT_THAT(refusal(Conductor(SurfaceFunction())),
              Fails(kInvalidArgument, "conditions[0]: data[0]: the function is null"));
  EXPECT_THAT(refusal(Conductor(std::nan(""))), Fails(kInvalidArgument, "conditions[0]: data[0]"));
  EXPECT_THAT(refusal(Conductor([](const Nodes&) { return std::vector{1.0}; })),
              Fails(kInvalidArgument, "the function gave 1 values for"));
  EXPECT_THAT(refusal(Conductor(1.0), {.max_iterations = 0}), Fails(kInvalidArgument, "max_iter"));
  EXPECT_THAT(refusal(Conductor(1.0), {.time_limit = -1}), Fails(kInvalidArgument, "time_limit"));
  EXPECT_THAT(refusal({.domain = Side::kAverage}), Fails(kInvalidArgument, "domain"));
  EXPECT_THAT(refusal({}), Fails(kInvalidArgument, "condition"));
}

// Knows every id, and leaves SolveField to a script.
class ScriptedSolver final : public v1::LayerpotService::Service {
 public:
  using Call = grpc::ServerReaderWriter<v1::SolveResponse, v1::SolveFieldRequest>;

  explicit ScriptedSolver(std::function<grpc::Status(Call&)> script) : script_(std::move(script)) {
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_)
                  .RegisterService(this)
                  .BuildAndStart();
  }
  // Waits for the calls to end.
  ~ScriptedSolver() override { server_->Shutdown(); }

  Geometry Find() const {
    return Must(Must(Client::Connect(absl::StrCat("127.0.0.1:", port_))).Find("g1-0"));
  }

 private:
  grpc::Status ListGeometries(grpc::ServerContext*, const v1::ListGeometriesRequest*,
                              v1::ListGeometriesResponse*) override {
    return grpc::Status::OK;
  }
  grpc::Status GetGeometry(grpc::ServerContext*, const v1::GetGeometryRequest*,
                           v1::GetGeometryResponse*) override {
    return grpc::Status::OK;
  }
  grpc::Status SolveField(grpc::ServerContext*, Call* call) override { return script_(*call); }

  std::function<grpc::Status(Call&)> script_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

// Asks for samples of one condition, and waits until the client ends the call.
grpc::Status AskForSamples(std::uint32_t condition, ScriptedSolver::Call& call) {
  v1::SolveResponse response;
  response.mutable_sample()->set_condition(condition);
  call.Write(response);
  for (v1::SolveFieldRequest request; call.Read(&request);) EXPECT_FALSE(request.has_samples());
  return grpc::Status::OK;
}

TEST(ScriptedProblem, SaysThatAnOlderServerIsTooOld) {
  const ScriptedSolver old([](auto&) { return grpc::Status(grpc::StatusCode::UNIMPLEMENTED, ""); });
  EXPECT_THAT(old.Find().Solve(Conductor(1.0)).status(), Fails(kUnimplemented, "is too old"));
}

TEST(ScriptedProblem, TakesItsTimeLimitFromTheDeadline) {
  const ScriptedSolver echo([](ScriptedSolver::Call& call) {
    v1::SolveFieldRequest request;
    call.Read(&request);
    return grpc::Status(grpc::StatusCode::ABORTED,
                        absl::StrCat(std::lround(request.setup().time_limit() / 3600), " hours"));
  });
  const Geometry patient = echo.Find();
  const Geometry hasty = patient.With({.timeout = absl::Hours(10)});
  EXPECT_THAT(patient.Solve(Conductor(1.0)).status(), Fails(kAborted, "0 hours"));
  EXPECT_THAT(hasty.Solve(Conductor(1.0)).status(), Fails(kAborted, "7 hours"));
  EXPECT_THAT(hasty.Solve(Conductor(1.0), {.time_limit = 3600}).status(),
              Fails(kAborted, "1 hours"));
}

// This server takes 4 MiB in a message.
TEST(ScriptedProblem, CutsSourcesIntoMessages) {
  const ScriptedSolver counter([](ScriptedSolver::Call& call) {
    v1::SolveFieldRequest request;
    call.Read(&request);
    int numbers = 0;
    for (bool more = true; more && call.Read(&request); more = request.part().more_follows())
      numbers += request.part().sources_size();
    return grpc::Status(grpc::StatusCode::ABORTED, absl::StrCat(numbers, " numbers"));
  });
  EXPECT_THAT(counter.Find().Solve({.sources = std::vector<PointSource>(100'000)}).status(),
              Fails(kAborted, "700000 numbers"));
}

TEST(ScriptedProblem, EndsTheCallWhenAFunctionThrows) {
  const ScriptedSolver server([](auto& call) { return AskForSamples(0, call); });
  const auto thrower = [](const Nodes&) -> std::vector<double> { throw std::range_error(""); };
  EXPECT_THROW(server.Find().Solve(Conductor(thrower)).IgnoreError(), std::range_error);
}

TEST(ScriptedProblem, GivesErrorsRatherThanWrongNumbers) {
  for (const std::uint32_t condition : {0, 1}) {
    const ScriptedSolver server([&](auto& call) { return AskForSamples(condition, call); });
    EXPECT_THAT(server.Find().Solve(Conductor(1.0)).status(), Fails(kInternal, "protocol"));
  }
  const ScriptedSolver no_charges([](ScriptedSolver::Call& call) {
    v1::SolveResponse response;
    response.mutable_solution()->add_fields();
    call.Write(response);
    return grpc::Status::OK;
  });
  EXPECT_THAT(no_charges.Find().Solve(Conductor(1.0)).status(), Fails(kInternal, "protocol"));
}

}  // namespace
}  // namespace layerpot
