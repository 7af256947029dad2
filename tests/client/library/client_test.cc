#include "layerpot/client.h"

#include <gtest/gtest.h>

#include <cstddef>
#include <limits>
#include <memory>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "client/library/embed.h"
#include "server/server.h"
#include "tests/support/status_matchers.h"

namespace layerpot {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

constexpr std::size_t kDefaultMessageLimit = std::size_t{4} << 20;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

Surface Tetrahedron() {
  return {.parts = {Mesh{.vertices = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1},
                         .corner_counts = {3, 3, 3, 3},
                         .indices = {0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3}}}};
}

std::vector<double> Inside() { return {0.2, 0.2, 0.2}; }

// An upload, unlike a constant.
Density OnFaces(double value) {
  return {std::vector<double>(4, value), {.location = DensityLocation::kFaces}};
}

// Distinct points far from the tetrahedron, whose coordinates do not fit one default message.
std::vector<double> ManyTargets() {
  std::vector<double> targets;
  for (double z = 1e4; targets.size() * sizeof(double) <= 2 * kDefaultMessageLimit; z += 1) {
    targets.insert(targets.end(), {0, 0, z});
  }
  return targets;
}

std::unique_ptr<server::Server> StartServer() {
  return Must(server::Server::Start({.listen = "127.0.0.1:0", .threads = 1}));
}

enum class Transport { kLoopback, kInProcess };

class ClientTest : public ::testing::TestWithParam<Transport> {
 protected:
  std::unique_ptr<server::Server> server_ = StartServer();
  Client client_ =
      GetParam() == Transport::kLoopback
          ? Must(Client::Connect(server_->address(), {.retry_for = absl::Milliseconds(100)}))
          : internal::Embedding::Connect(server_->InProcessChannel());
  Geometry tetrahedron_ = Must(client_.Register(Tetrahedron()));
};

INSTANTIATE_TEST_SUITE_P(, ClientTest,
                         ::testing::Values(Transport::kLoopback, Transport::kInProcess),
                         [](const auto& instance) {
                           return instance.param == Transport::kLoopback ? "Loopback" : "InProcess";
                         });

TEST_P(ClientTest, AnOperatorTakesManyTargetsAndOutlastsADrop) {
  // More than a message holds, and then one inside and one on a face.
  std::vector<double> targets = ManyTargets();
  targets.resize(3 * 90'000);
  targets.insert(targets.end(), {0.2, 0.2, 0.2, 0.2, 0.2, 0});
  const std::size_t count = targets.size() / 3;
  const Operator map = Must(tetrahedron_.Operator(LayerKind::kDouble, targets,
                                                  {.tolerance = 1e-6, .side = Side::kInterior}));
  const std::vector<double> twos(tetrahedron_.info().node_count, 2);
  const OperatorResults product = Must(map.Apply(twos));
  ASSERT_EQ(product.values.size(), count);
  EXPECT_THAT(std::vector(product.values.end() - 3, product.values.end()),
              ElementsAre(DoubleNear(0, 2e-6), DoubleNear(-2, 2e-6), DoubleNear(-2, 2e-6)));
  EXPECT_EQ(product.statuses.back(), TargetStatus::kOnSurface);

  ASSERT_TRUE(client_.Drop(tetrahedron_.info().id).ok());
  std::vector<double> last(count);
  last.back() = 1;
  const OperatorResults row = Must(map.ApplyTransposed(last));
  EXPECT_NEAR(std::accumulate(row.values.begin(), row.values.end(), 0.0), -1, 1e-6);
  EXPECT_EQ(row.statuses, product.statuses);

  EXPECT_THAT(map.Apply(Inside()).status(), Fails(kInvalidArgument, "the vector has 3 values"));
  EXPECT_THAT(tetrahedron_.Operator(LayerKind::kSingle, std::vector{1.0}).status(),
              Fails(kInvalidArgument, "multiple of 3"));
}

TEST_P(ClientTest, SolvesOnceAndAgainAfterADrop) {
  int iterations = 0;
  const SolveOptions options = {.tolerance = 1e-6,
                                .max_nodes = 400,
                                .densities = true,
                                .progress = [&](const SolveProgress& progress) {
                                  if (progress.stage == SolveProgress::Stage::kIterations)
                                    ++iterations;
                                }};
  const Density x({0, 1, 0, 0}, {.location = DensityLocation::kVertices});
  const Solution solution =
      Must(tetrahedron_.Solve(Problem::kInteriorDirichlet, {x, 3.0}, options));
  EXPECT_GT(iterations, 0);
  // D[-3] is 3 inside.
  EXPECT_THAT(solution.report.fields[1].mu,
              ::testing::AllOf(::testing::SizeIs(tetrahedron_.info().node_count),
                               ::testing::Each(DoubleNear(-3, 1e-5))));
  const Results results = Must(solution.potential.Evaluate(Inside()));
  EXPECT_THAT(results.values, ElementsAre(DoubleNear(0.2, solution.report.fields[0].rms_residual),
                                          DoubleNear(3, 1e-5)));

  iterations = 0;
  Must(tetrahedron_.Solve(Problem::kInteriorDirichlet, {x, 3.0}, options));
  EXPECT_EQ(iterations, 0);
  ASSERT_TRUE(client_.Drop(tetrahedron_.info().id).ok());
  EXPECT_EQ(Must(solution.potential.Evaluate(Inside())).values, results.values);
}

TEST_P(ClientTest, CancelsASolve) {
  std::stop_source stop;
  // Would refine for hours.
  const SolveOptions options = {.max_nodes = 100'000'000,
                                .progress = [&](const SolveProgress& progress) {
                                  if (progress.iteration == 2) stop.request_stop();
                                }};
  EXPECT_EQ(tetrahedron_.With({.stop = stop.get_token()})
                .Solve(Problem::kExteriorDirichlet, {1.0}, options)
                .status()
                .code(),
            kCancelled);
  EXPECT_THAT(tetrahedron_.Solve(Problem::kExteriorDirichlet, {}).status(),
              Fails(kInvalidArgument, "no data"));
  EXPECT_THAT(tetrahedron_.Solve(Problem::kExteriorDirichlet, {1.0, kNan}).status(),
              Fails(kInvalidArgument, "data[1]"));
}

TEST_P(ClientTest, EvaluatesSeveralFields) {
  const Geometry sphere = Must(client_.Register({.parts = {BuiltInShape{"sphere:3:p=8"}}}));
  const Nodes nodes = Must(sphere.ReadNodes());
  std::vector<double> z;
  for (std::size_t i = 2; i < nodes.points.size(); i += 3) z.push_back(nodes.points[i]);
  const Potential potential = Must(sphere.Potentials({{.slp = z}, {.slp = 2.0, .dlp = z}}));
  EXPECT_FALSE(potential.info()[0].dlp.has_value());
  EXPECT_EQ(potential.info()[1].slp->max_abs, 2);

  // Inside the unit sphere, S[1] = 1, S[z] = z / 3 and D[z] = -2 z / 3.
  const Results results = Must(potential.Evaluate(std::vector{0.1, 0.2, 0.6}, {.gradient = true}));
  const auto near = [](double value) { return DoubleNear(value, 1e-6); };
  EXPECT_THAT(results.values, ElementsAre(near(0.2), near(1.6)));
  EXPECT_THAT(results.gradients,
              ElementsAre(near(0), near(0), near(1.0 / 3), near(0), near(0), near(-2.0 / 3)));
  EXPECT_THAT(results.statuses, ElementsAre(TargetStatus::kFine));
  EXPECT_EQ(results.scales.size(), 2);
}

TEST_P(ClientTest, ListsFindsAndDrops) {
  const std::string id = tetrahedron_.info().id;
  EXPECT_THAT(Must(client_.List()), ElementsAre(::testing::Field(&GeometryInfo::id, id)));
  EXPECT_EQ(Must(client_.Find(id)).info().face_count, 4);
  EXPECT_TRUE(client_.Drop(id).ok());
  EXPECT_TRUE(Must(client_.List()).empty());
  EXPECT_THAT(client_.Find(id).status(), Fails(kNotFound, id));
  EXPECT_THAT(client_.Drop(id), Fails(kNotFound, id));
}

TEST_P(ClientTest, ListsMoreThanOnePage) {
  Surface surface = Tetrahedron();
  for (int i = 0; i < 300; ++i) {
    std::get<Mesh>(surface.parts[0]).vertices.back() += 0.01;
    Must(client_.Register(surface));
  }
  EXPECT_EQ(Must(client_.List()).size(), 301);
}

TEST_P(ClientTest, CutsLargeSurfacesAndDensitiesIntoMessages) {
  const Nodes nodes =
      Must(Must(client_.Register({.parts = {BuiltInShape{"sphere:38:p=8"}}})).ReadNodes());
  ASSERT_GT(nodes.weights.size() * sizeof(double), kDefaultMessageLimit);
  const Geometry copy =
      Must(client_.Register({.parts = {QuadPatches{.order = 8, .points = nodes.points}}}));
  EXPECT_NEAR(copy.info().area, 4 * std::numbers::pi, 1e-9);

  std::vector<double> z;
  for (std::size_t i = 2; i < nodes.points.size(); i += 3) z.push_back(nodes.points[i]);
  const Potential potential = Must(copy.Potential({.slp = z}));
  EXPECT_THAT(Must(potential.Evaluate(std::vector{0.0, 0.0, 0.3}, {.tolerance = 1e-6})).values,
              ElementsAre(DoubleNear(0.1, 1e-5)));
}

TEST_P(ClientTest, PipelinesManyTargetsInOrder) {
  const std::vector<double> targets = ManyTargets();
  const std::size_t count = targets.size() / 3;
  std::vector<std::size_t> reports;
  const auto record = [&](const Progress& progress) {
    EXPECT_EQ(progress.total, count);
    reports.push_back(progress.done);
  };
  const Results results = Must(Must(tetrahedron_.Potential({.slp = 1.0}))
                                   .Evaluate(targets, {.gradient = true, .progress = record}));

  ASSERT_EQ(results.values.size(), count);
  ASSERT_EQ(results.gradients.size(), 3 * count);
  // Far away, the surface is a point charge. Its value tells the height to well within the spacing.
  const double charge = tetrahedron_.info().area / (4 * std::numbers::pi);
  for (std::size_t i = 0; i < count; ++i) {
    ASSERT_NEAR(charge / results.values[i], targets[3 * i + 2], 0.4) << "target " << i;
  }
  ASSERT_GT(reports.size(), 1);
  EXPECT_EQ(reports.back(), count);
}

TEST_P(ClientTest, StreamTakesBatchAfterBatch) {
  Stream stream =
      Must(Must(tetrahedron_.Potential({.dlp = 1.0})).OpenStream({.side = Side::kInterior}));
  EXPECT_THAT(Must(stream.Evaluate(Inside())).values, ElementsAre(DoubleNear(-1, 1e-9)));
  EXPECT_TRUE(Must(stream.Evaluate({})).values.empty());
  EXPECT_THAT(stream.Evaluate(std::vector{0.0, 0.0}).status(),
              Fails(kInvalidArgument, "shape (n, 3)"));
  EXPECT_THAT(stream.Evaluate(std::vector{1.0, 1.0, 1.0, 0.0, kNan, 0.0}).status(),
              Fails(kInvalidArgument, "target 1"));
  ASSERT_TRUE(client_.Drop(tetrahedron_.info().id).ok());

  const Results on_face = Must(stream.Evaluate(std::vector{0.2, 0.2, 0.0}));
  EXPECT_THAT(on_face.values, ElementsAre(DoubleNear(-1, 1e-9)));
  EXPECT_THAT(on_face.statuses, ElementsAre(TargetStatus::kOnSurface));
}

TEST_P(ClientTest, SendsItsDataAgainAfterADrop) {
  const std::string id = tetrahedron_.info().id;
  ASSERT_TRUE(client_.Drop(id).ok());
  EXPECT_EQ(Must(tetrahedron_.ReadNodes()).weights.size(), tetrahedron_.info().node_count);
  ASSERT_TRUE(client_.Drop(id).ok());
  const Potential potential = Must(tetrahedron_.Potential({.dlp = OnFaces(3)}));
  ASSERT_TRUE(client_.Drop(id).ok());
  EXPECT_THAT(Must(potential.Evaluate(Inside())).values, ElementsAre(DoubleNear(-3, 3e-9)));
}

TEST_P(ClientTest, CannotRestoreAGeometryThatItOnlyFound) {
  const std::string id = tetrahedron_.info().id;
  const Potential potential = Must(Must(client_.Find(id)).Potential({.dlp = OnFaces(1)}));
  ASSERT_TRUE(client_.Drop(id).ok());
  EXPECT_THAT(potential.Evaluate(Inside()).status(), Fails(kNotFound, id));
}

TEST_P(ClientTest, NamesBadInput) {
  EXPECT_THAT(client_.Register({}).status(), Fails(kInvalidArgument, "no parts"));
  EXPECT_THAT(client_.Register({.parts = {QuadPatches{.order = -2}}}).status(),
              Fails(kInvalidArgument, "-2"));
  EXPECT_THAT(client_.Find("\xff").status(), Fails(kInvalidArgument, "ASCII"));
  EXPECT_THAT(tetrahedron_.Potential({}).status(), Fails(kInvalidArgument, "needs an slp"));
  EXPECT_THAT(tetrahedron_.Potentials({{.slp = 1.0}, {.dlp = OnFaces(kNan)}}).status(),
              Fails(kInvalidArgument, "fields[1].dlp"));
  // The server refuses this while the client is still sending.
  EXPECT_THAT(tetrahedron_.Potential({.slp = std::vector<double>(1000000)}).status(),
              Fails(kInvalidArgument, "values or more"));
  EXPECT_THAT(
      Must(tetrahedron_.Potential({.slp = 1.0})).Evaluate(Inside(), {.tolerance = 1}).status(),
      Fails(kInvalidArgument, "tolerance"));
}

TEST_P(ClientTest, ExceptionFromTheProgressCallbackEndsTheStream) {
  const Potential potential = Must(tetrahedron_.Potential({.dlp = 1.0}));
  Stream stream = Must(
      potential.OpenStream({.progress = [](const Progress&) { throw std::range_error("stop"); }}));
  EXPECT_THROW(stream.Evaluate(ManyTargets()).IgnoreError(), std::range_error);
  EXPECT_THAT(stream.Evaluate(Inside()).status(), Fails(kCancelled, "exception"));
  EXPECT_TRUE(potential.Evaluate(Inside()).ok());
}

TEST_P(ClientTest, ReportsAServerThatStopsHalfWay) {
  const auto stop = [&](const Progress&) { server_->Shutdown(absl::ZeroDuration()); };
  Stream stream = Must(
      Must(tetrahedron_.Potential({.dlp = 1.0})).OpenStream({.gradient = true, .progress = stop}));
  EXPECT_THAT(stream.Evaluate(ManyTargets()).status(), Fails(kUnavailable, "lost the"));
  EXPECT_THAT(stream.Evaluate(Inside()).status(), Fails(kUnavailable, "lost the"));
}

TEST(Connect, NeedsOneServerThatAnswers) {
  const auto live = StartServer();
  const std::string dead = StartServer()->address();
  EXPECT_THAT(Client::Connect(dead).status(),
              Fails(kUnavailable, "no Layerpot server answers at " + dead));
  Must(Must(Client::Connect(dead + "," + live->address())).Register(Tetrahedron()));
  EXPECT_EQ(Must(Must(Client::Connect(live->address())).List()).size(), 1);
}

TEST(Connect, RefusesMalformedAddresses) {
  for (const char* address :
       {"", "localhost", ":80", "localhost:0", "localhost:70000", "localhost:x"}) {
    EXPECT_THAT(Client::Connect(address).status(), Fails(kInvalidArgument, "HOST:PORT")) << address;
  }
}

}  // namespace
}  // namespace layerpot
