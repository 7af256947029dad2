// Whole SolveField calls: sharing, the budget, the limits, and clients that misbehave.

#include <gtest/gtest.h>

#include <chrono>
#include <functional>
#include <future>
#include <string>
#include <thread>
#include <tuple>
#include <vector>

#include "layerpot/v1/problem.pb.h"
#include "layerpot/v1/solve.pb.h"
#include "server/rpc/limits.h"
#include "tests/server/cache/entries.h"
#include "tests/server/local_server.h"
#include "tests/support/status_matchers.h"
#include "tests/support/unit_cube.h"

namespace layerpot::server {
namespace {

using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

// The unit cube at the potential 1.
struct CubeCall {
  explicit CubeCall(LocalServer& server) {
    Task task(server.resources);
    const core::SurfaceInput cube = {.parts = testing::UnitCubeSurface().parts};
    setup.set_geometry_id(Must(server.registry.AddGeometry(task, cube)).handle.id);
    setup.set_charges_only(true);
    setup.set_tolerance(1e-4);
    v1::Condition& metal = *part.add_conditions();
    metal.set_kind(v1::CONDITION_KIND_DIRICHLET);
    metal.mutable_region()->add_bodies(0);
    metal.add_data()->mutable_layer()->set_constant(1);
  }

  v1::Condition& metal() { return *part.mutable_conditions(0); }

  Script ToScript() const {
    Script script;
    v1::SolveFieldRequest request;
    *request.mutable_setup() = setup;
    script.requests.push_back(request.SerializeAsString());
    *request.mutable_part() = part;
    script.requests.push_back(request.SerializeAsString());
    return script;
  }

  v1::FieldSetup setup;
  v1::ProblemPart part;
};

v1::SolveResponse Parsed(const std::string& bytes) {
  v1::SolveResponse response;
  EXPECT_TRUE(response.ParseFromString(bytes));
  return response;
}

struct Outcome {
  v1::SolutionInfo solution;
  // Over the cube's capacitance.
  double charge = 0;
  bool was_computed = false;
};

Outcome OutcomeOf(LocalServer& server, Script& script) {
  EXPECT_EQ(server.Run("SolveField", script), absl::OkStatus());
  Outcome outcome;
  for (const std::string& bytes : script.responses) {
    const v1::SolveResponse response = Parsed(bytes);
    outcome.was_computed |= response.has_progress();
    if (response.has_solution()) outcome.solution = response.solution();
    for (const double charge : response.regions().charges())
      outcome.charge += charge / testing::kUnitCubeCapacitance;
  }
  return outcome;
}

Outcome OutcomeOf(LocalServer& server, const CubeCall& call) {
  Script script = call.ToScript();
  return OutcomeOf(server, script);
}

// Makes `script` answer each request for n samples with `count(n)` ones.
void AnswerWithOnes(Script& script, const std::function<int(int)>& count) {
  script.on_response = [&script, count] {
    const v1::SolveResponse response = Parsed(script.responses.back());
    if (!response.has_sample()) return;
    v1::SolveFieldRequest request;
    request.mutable_samples()->mutable_values()->Resize(count(response.sample().bodies_size()), 1);
    script.requests.push_back(request.SerializeAsString());
  };
}

TEST(FieldSolving, CallsThatComeTogetherComputeOnce) {
  LocalServer server(kAmple, 2);
  const CubeCall call(server);
  std::vector<std::future<Outcome>> calls(4);
  for (auto& each : calls)
    each = std::async(std::launch::async, [&] { return OutcomeOf(server, call); });
  int computed = 0;
  for (auto& each : calls) {
    const Outcome outcome = each.get();
    EXPECT_NEAR(outcome.charge, 1, 1e-4);
    computed += outcome.was_computed ? 1 : 0;
  }
  EXPECT_EQ(computed, 1);
  EXPECT_EQ(server.resources.cache().reserved(), 0);
}

TEST(FieldSolving, ASolutionThatWasCutShortServesOnlyThoseWhoAskForIt) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  call.setup.set_tolerance(1e-6);
  call.setup.set_time_limit(1e-9);
  const v1::SolutionInfo hasty = OutcomeOf(server, call).solution;
  EXPECT_TRUE(hasty.was_cut_short());
  call.setup.clear_time_limit();
  const Outcome whole = OutcomeOf(server, call);
  EXPECT_NEAR(whole.charge, 1, 1e-6);
  EXPECT_NE(whole.solution.id(), hasty.id());
  call.setup.set_max_refinements(hasty.refinements());
  const Outcome again = OutcomeOf(server, call);
  EXPECT_EQ(again.solution.id(), hasty.id());
  EXPECT_FALSE(again.was_computed);
}

TEST(FieldSolving, TheTimeLimitRunsWhileTheClientSamples) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  call.setup.set_tolerance(1e-6);
  call.setup.set_time_limit(0.1);
  call.metal().mutable_data(0)->set_sampled(true);
  Script script = call.ToScript();
  AnswerWithOnes(script, [](int count) {
    std::this_thread::sleep_for(std::chrono::milliseconds(110));
    return count;
  });
  const v1::SolutionInfo solution = OutcomeOf(server, script).solution;
  EXPECT_TRUE(solution.was_cut_short());
  EXPECT_EQ(solution.refinements(), 0);
}

TEST(FieldSolving, ASmallBudgetGivesTheLastRoundThatFits) {
  LocalServer server(24 * kMebibyte, 1);
  CubeCall call(server);
  call.setup.set_tolerance(1e-12);
  call.setup.set_charges_only(false);
  call.setup.set_max_nodes(100'000'000);
  const Outcome outcome = OutcomeOf(server, call);
  EXPECT_TRUE(outcome.solution.was_cut_short());
  EXPECT_THAT(outcome.solution.warnings(), ::testing::Contains(::testing::HasSubstr("memory")));
  ASSERT_EQ(outcome.solution.fields_size(), 1);
  EXPECT_NEAR(outcome.charge, 1, 2 * outcome.solution.fields(0).estimated_error());
  EvictAll(server.resources.cache());
  EXPECT_EQ(server.resources.cache().used(), 0);
}

TEST(FieldSolving, AnAnswerSurvivesWhenOthersTakeTheMemory) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  call.setup.set_tolerance(1e-12);
  call.setup.set_max_nodes(100'000'000);
  call.metal().mutable_data(0)->set_sampled(true);
  Script script = call.ToScript();
  Cache& cache = server.resources.cache();
  Cache::Reservation others;
  // The solver has been told of an ample budget by now.
  AnswerWithOnes(script, [&](int count) {
    if (others.bytes() == 0) others = {cache, cache.budget() - 24 * kMebibyte};
    return count;
  });
  const Outcome outcome = OutcomeOf(server, script);
  EXPECT_TRUE(outcome.solution.was_cut_short());
  ASSERT_EQ(outcome.solution.fields_size(), 1);
  EXPECT_NEAR(outcome.charge, 1, 2 * outcome.solution.fields(0).estimated_error());
}

TEST(FieldSolving, ACallThatWaitsForSamplesHoldsUpNoOther) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  call.metal().mutable_data(0)->set_sampled(true);
  Script silent = call.ToScript();
  double charge = 0;
  silent.on_response = [&] {
    if (!Parsed(silent.responses.back()).has_sample()) return;
    Script other = call.ToScript();
    AnswerWithOnes(other, [](int count) { return count; });
    charge = OutcomeOf(server, other).charge;
  };
  EXPECT_THAT(server.Run("SolveField", silent), Fails(kInvalidArgument, "answered with samples"));
  EXPECT_NEAR(charge, 1, 1e-4);
  EXPECT_EQ(server.resources.cache().reserved(), 0);
}

TEST(FieldSolving, AsksForManySamplesInMessagesThatAClientTakes) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  const GeometryHandle sphere = Add(server, "sphere:12:p=10");
  call.setup.set_geometry_id(sphere.id);
  call.setup.set_domain(v1::SIDE_EXTERIOR);
  call.metal().mutable_data(0)->set_sampled(true);
  Script script = call.ToScript();
  // The last answer is one short, which spares the solve.
  std::size_t left = sphere.geometry->nodes().size();
  AnswerWithOnes(script, [&left](int count) { return (left -= count) == 0 ? count - 1 : count; });
  EXPECT_THAT(server.Run("SolveField", script), Fails(kInvalidArgument, "the function gave"));
  EXPECT_GT(script.responses.size(), 4);
  for (const std::string& bytes : script.responses) EXPECT_LE(bytes.size(), kResponseBytes);
}

TEST(FieldSolving, RefusesTheWrongNumberOfSamples) {
  LocalServer server(kAmple, 1);
  CubeCall call(server);
  call.metal().mutable_data(0)->set_sampled(true);
  for (const int excess : {-1, 1}) {
    Script script = call.ToScript();
    AnswerWithOnes(script, [excess](int count) { return count + excess; });
    EXPECT_THAT(server.Run("SolveField", script),
                Fails(kInvalidArgument, "conditions[0]: data[0]: the function gave"));
  }
}

TEST(FieldSolving, RefusesBadProblems) {
  const auto repeat = [](CubeCall& call, std::size_t count) {
    const v1::Condition metal = call.metal();
    for (std::size_t i = 1; i < count; ++i) *call.part.add_conditions() = metal;
  };
  const auto widen = [](CubeCall& call, std::size_t count) {
    for (std::size_t i = 1; i < count; ++i) call.metal().add_data()->set_sampled(true);
  };
  using Fault = std::tuple<std::function<void(CubeCall&)>, absl::StatusCode, std::string>;
  const std::vector<Fault> faults = {
      {[](auto& c) { c.setup.set_geometry_id("g1-0"); }, kNotFound, "no geometry"},
      {[](auto& c) { c.setup.add_background_gradient(1); }, kInvalidArgument, "has 1 numbers"},
      {[](auto& c) { c.setup.set_tolerance(0.5); }, kInvalidArgument, "tolerance"},
      {[](auto& c) { c.setup.set_time_limit(0); }, kInvalidArgument, "time_limit is 0"},
      {[](auto& c) { c.part.set_more_follows(true); }, kInvalidArgument, "cut off after part 1"},
      {[](auto& c) { c.part.add_sources(1); }, kInvalidArgument, "shape (n, 7)"},
      {[](auto& c) { c.part.add_media()->mutable_region()->set_continues(true); }, kInvalidArgument,
       "media[0]: its region continues"},
      {[](auto& c) { c.metal().clear_kind(); }, kInvalidArgument,
       "conditions[0]: it names no kind"},
      {[](auto& c) { c.metal().add_data(); }, kInvalidArgument, "data[1]: it is empty"},
      {[](auto& c) { c.metal().add_data()->mutable_layer()->set_density_id("d1-0"); }, kNotFound,
       "data[1]: no density"},
      {[](auto& c) { c.metal().mutable_region()->add_faces(77); }, kInvalidArgument, "77"},
      {[](auto& c) { c.metal().mutable_region()->add_bodies(77); }, kInvalidArgument, "77"},
      {[](auto& c) { c.setup.set_max_iterations(kMaxIterations + 1); }, kResourceExhausted,
       "limit"},
      {[](auto& c) { c.metal().mutable_region()->set_name(std::string(kMaxNameBytes + 1, 'a')); },
       kResourceExhausted, "bytes in its region's name"},
      {[&](auto& c) { widen(c, kMaxFields + 1); }, kResourceExhausted, "1025 sets of data"},
      {[&](auto& c) {
         c.setup.set_capacitance(true);
         repeat(c, kMaxFields + 1);
       },
       kResourceExhausted, "1025 conductors"},
      {[&](auto& c) {
         repeat(c, kMaxCharges / kMaxFields + 1);
         widen(c, kMaxFields);
       },
       kResourceExhausted, "conditions times fields"},
  };
  LocalServer server(kAmple, 1);
  for (const auto& [spoil, code, text] : faults) {
    CubeCall call(server);
    spoil(call);
    Script script = call.ToScript();
    EXPECT_THAT(server.Run("SolveField", script), Fails(code, text));
  }
}

TEST(FieldSolving, RefusesMessagesThatAreMalformedOrOutOfOrder) {
  LocalServer server(kAmple, 1);
  const std::vector<std::string> good = CubeCall(server).ToScript().requests;
  const auto run = [&](std::vector<std::string> requests) {
    Script script;
    script.requests = std::move(requests);
    return server.Run("SolveField", script);
  };
  EXPECT_THAT(run({good[1], good[0]}), Fails(kInvalidArgument, "first message must be the set-up"));
  EXPECT_THAT(run({good[0]}), Fails(kInvalidArgument, "followed by a part"));
  EXPECT_THAT(run({good[0], good[0]}), Fails(kInvalidArgument, "followed by a part"));
  EXPECT_THAT(run({good[0], good[1].substr(0, 5)}), Fails(kInvalidArgument, "not a well-formed"));
}

}  // namespace
}  // namespace layerpot::server
