#include "server/cache/content_id.h"

#include <gtest/gtest.h>

#include <functional>
#include <set>
#include <string>
#include <vector>

namespace layerpot::server {
namespace {

Mesh Triangle() {
  return {.vertices = {0, 0, 0, 1, 0, 0, 0, 1, 0},
          .corner_counts = {3},
          .vertex_counts = {},
          .indices = {0, 1, 2}};
}

std::string Id(const SurfacePart& part, int mesh_order = 0) {
  return GeometryId({.parts = {part}, .mesh_order = mesh_order});
}

// The digests come from Python's hashlib and the encoding that content_id.h describes.
TEST(ContentId, NeverChanges) {
  const std::string id = Id(Triangle());
  EXPECT_EQ(id, "g1-a54a2fe2e415f3067467ee8faeb9418d1e35865da719ff3ee1ad34a8c6dd3d65");
  EXPECT_EQ(DensityId(id, std::vector{2.5}, {.location = DensityLocation::kFaces}),
            "d1-536cedb900d51d1baf78472a1ee3e7c5d3cbd9dad394878332aed0222681e0a4");
}

TEST(ContentId, IgnoresHowTheSameSurfaceIsSpelled) {
  Mesh spelled_out = Triangle();
  spelled_out.vertices[0] = -0.0;
  spelled_out.vertex_counts = {3};
  EXPECT_EQ(Id(spelled_out, 4), Id(Triangle()));
  EXPECT_EQ(Id(BuiltInShape{"sphere:02:p=4"}, 7), Id(BuiltInShape{"sphere:2:p=4"}));
  EXPECT_EQ(GeometryId({.parts = {BuiltInShape{"sphere:2:p=4"}}, .as_is = true}),
            Id(BuiltInShape{"sphere:2:p=4"}));
}

TEST(ContentId, TellsDifferentSurfacesApart) {
  Mesh moved = Triangle();
  moved.vertices[3] = 1 + 0x1p-52;
  Mesh flipped = Triangle();
  flipped.indices = {0, 2, 1};
  Mesh quartic = Triangle();
  quartic.vertex_counts = {15};
  const std::vector<std::string> ids = {
      Id(Triangle()),
      Id(Triangle(), 5),
      Id(moved),
      Id(flipped),
      Id(quartic),
      Id(quartic, 4),
      GeometryId({.parts = {Triangle(), flipped}}),
      GeometryId({.parts = {flipped, Triangle()}}),
      GeometryId({.parts = {Triangle()}, .as_is = true}),
      GeometryId({.parts = {Triangle()}, .weld_tolerance = 0}),
      GeometryId({.parts = {Triangle()}, .weld_tolerance = 1e-3}),
      GeometryId({.parts = {Triangle()}, .smooth = true}),
      GeometryId({.parts = {Triangle()}, .mesh_order = 4, .smooth = true}),
      GeometryId({.parts = {Triangle()}, .smooth = true, .crease_angle = 1e-3}),
      GeometryId({.parts = {Triangle()}, .smooth = true, .smooth_tolerance = 1e-3}),
      Id(TrianglePatches{.reference_nodes = {1, 2}, .points = {3}}),
      Id(TrianglePatches{.reference_nodes = {1}, .points = {2, 3}}),
  };
  EXPECT_EQ(std::set(ids.begin(), ids.end()).size(), ids.size());
}

TEST(ContentId, TellsDifferentDensitiesApart) {
  const std::vector<double> one = {1};
  const std::vector<std::string> ids = {
      DensityId("a", one, {}),
      DensityId("b", one, {}),
      DensityId("a", std::vector<double>{2}, {}),
      DensityId("a", one, {.location = DensityLocation::kVertices}),
      DensityId("a", one, {.continuity = Continuity::kContinuous}),
      DensityId("a", one, {.continuity = Continuity::kPerPatch}),
      ConstantDensityId("a", 1),
  };
  EXPECT_EQ(std::set(ids.begin(), ids.end()).size(), ids.size());
}

TEST(ContentId, TellsDifferentProblemsApartButNotWhatCutsThemShort) {
  struct Request {
    std::string Family() const { return SolutionFamily(geometry, problem, densities, settings); }
    Condition& first() { return problem.statement.conditions[0]; }

    std::string geometry = "a";
    core::PosedProblem problem = {
        .geometry = nullptr,
        .statement = {.conditions = {{}, {}}, .media = {{}}, .sources = {{}}},
        .data = {{{}}, {}}};
    std::vector<std::string> densities = {};
    core::FieldSettings settings = {};
  };
  const std::vector<std::function<void(Request&)>> changes = {
      [](Request& r) { r.geometry = "b"; },
      [](Request& r) { r.densities = {"d"}; },
      [](Request& r) { r.first().kind = Condition::Kind::kFloating; },
      [](Request& r) { r.first().region.name = "anode"; },
      [](Request& r) { r.first().region.faces = {0}; },
      [](Request& r) { r.first().region.bodies = {0}; },
      [](Request& r) { r.first().inside = 2; },
      [](Request& r) { r.first().outside = 2; },
      [](Request& r) { r.first().as_wound = true; },
      [](Request& r) { r.problem.data[0][0].constant = 1; },
      [](Request& r) { r.problem.data[0][0].is_sampled = true; },
      [](Request& r) { r.problem.data[0].swap(r.problem.data[1]); },
      [](Request& r) { r.problem.statement.domain = Side::kInterior; },
      [](Request& r) { r.problem.statement.domain = Side::kExterior; },
      [](Request& r) { r.problem.statement.permittivity = 1; },
      [](Request& r) { r.problem.statement.media[0].permittivity = 2; },
      [](Request& r) { r.problem.statement.media[0].region.faces = {0}; },
      [](Request& r) { r.problem.statement.sources[0].position[2] = 1; },
      [](Request& r) { r.problem.statement.sources[0].charge = 1; },
      [](Request& r) { r.problem.statement.sources[0].dipole[2] = 1; },
      [](Request& r) { r.problem.statement.background_gradient[2] = 1; },
      [](Request& r) { r.problem.statement.reaction = true; },
      [](Request& r) { r.problem.statement.capacitance = true; },
      [](Request& r) { r.settings.tolerance = 1e-4; },
      [](Request& r) { r.settings.charges_only = true; },
      [](Request& r) { r.settings.refine = false; },
      [](Request& r) { r.settings.max_nodes = 9; },
      [](Request& r) { r.settings.max_iterations = 9; },
  };
  std::set<std::string> families = {Request().Family()};
  for (const auto& change : changes) {
    Request request;
    change(request);
    EXPECT_TRUE(families.insert(request.Family()).second) << families.size();
  }
  const Request hurried = {
      .settings = {.time_limit = 1, .max_operator_bytes = 1, .max_refinements = 1}};
  EXPECT_EQ(hurried.Family(), Request().Family());
}

}  // namespace
}  // namespace layerpot::server
