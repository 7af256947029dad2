// Traces field lines up to a charged electrode, as a particle code would: each step sends the
// lines' present points down one open stream. Prints the lines as CSV.
//
// The electrode is a prolate spheroid at the potential 1. Its field lines are the hyperbolas that
// share its foci, which gives the error.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <string>
#include <vector>

#include "layerpot/client.h"

namespace {

// Shape (lines, 3).
using Points = std::vector<double>;

constexpr int kLines = 12;
// The half axis along z. The others are 1.
constexpr double kLength = 2;

// Constant along each field line.
double Hyperbola(const double* r) {
  const double focus = std::sqrt(kLength * kLength - 1);
  return (std::hypot(r[0], r[1], r[2] + focus) - std::hypot(r[0], r[1], r[2] - focus)) / 2;
}

// The nodes of a built-in shape are patches that can be sent back, here stretched.
absl::StatusOr<layerpot::Geometry> RegisterElectrode(const layerpot::Client& client) {
  const auto sphere = client.Register({.parts = {layerpot::BuiltInShape{"sphere:3:p=8"}}});
  if (!sphere.ok()) return sphere.status();
  auto nodes = sphere->ReadNodes();
  if (!nodes.ok()) return nodes.status();
  for (std::size_t i = 2; i < nodes->points.size(); i += 3) nodes->points[i] *= kLength;
  return client.Register({.parts = {layerpot::QuadPatches{.order = 8, .points = nodes->points}}});
}

// A Runge-Kutta step of dr/du = grad u / |grad u|^2, which takes each line a tenth of the way to
// u = 1. Returns the largest 1 - u before it.
absl::StatusOr<double> Step(layerpot::Stream& stream, Points& points) {
  const Points start = points;
  Points probe = points;
  std::vector<double> u;
  for (int stage = 0; stage < 4; ++stage) {
    const auto field = stream.Evaluate(probe);
    if (!field.ok()) return field.status();
    if (std::count(field->statuses.begin(), field->statuses.end(), layerpot::TargetStatus::kFine) !=
        kLines) {
      return absl::OutOfRangeError("a line has left the domain, or its field is not accurate");
    }
    if (stage == 0) u = field->values;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double* g = &field->gradients[i / 3 * 3];
      const double move =
          0.1 * (1 - u[i / 3]) * g[i % 3] / (g[0] * g[0] + g[1] * g[1] + g[2] * g[2]);
      points[i] += move / (stage == 0 || stage == 3 ? 6 : 3);
      probe[i] = start[i] + (stage < 2 ? move / 2 : move);
    }
  }
  return 1 - *std::min_element(u.begin(), u.end());
}

absl::Status Trace(const std::string& address) {
  const auto client = layerpot::Client::Connect(address);
  if (!client.ok()) return client.status();
  const auto electrode = RegisterElectrode(*client);
  if (!electrode.ok()) return electrode.status();
  const auto solution =
      electrode->Solve(layerpot::Problem::kExteriorDirichlet, {1.0}, {.tolerance = 1e-8});
  if (!solution.ok()) return solution.status();
  // Next to the electrode its patches leave six digits, and targets say so if more are asked for.
  auto stream = solution->potential.OpenStream({.gradient = true, .tolerance = 1e-6});
  if (!stream.ok()) return stream.status();

  Points points;
  for (int line = 0; line < kLines; ++line) {
    const double angle = 2 * std::numbers::pi * (line + 0.5) / kLines;
    points.insert(points.end(), {3 * std::sin(angle), 0, 3 * std::cos(angle)});
  }
  const Points start = points;
  std::puts("line,x,y,z");
  int steps = 0;
  for (absl::StatusOr<double> rest = 1; *rest > 1e-6; ++steps) {
    if (rest = Step(*stream, points); !rest.ok()) return rest.status();
    for (std::size_t i = 0; i < points.size(); i += 3)
      std::printf("%zu,%.12g,%.12g,%.12g\n", i / 3, points[i], points[i + 1], points[i + 2]);
  }

  double error = 0;
  for (std::size_t i = 0; i < points.size(); i += 3)
    error = std::max(error, std::abs(Hyperbola(&points[i]) - Hyperbola(&start[i])));
  std::fprintf(stderr,
               "%d lines came to u = 1 - 1e-6 in %d steps, within %.1e of their hyperbolas\n",
               kLines, steps, error);
  return error < 1e-5 ? absl::OkStatus() : absl::InternalError("that is too far");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: field-lines HOST:PORT > lines.csv\n", stderr);
    return 2;
  }
  const absl::Status status = Trace(argv[1]);
  if (!status.ok()) std::fprintf(stderr, "field-lines: %s\n", status.ToString().c_str());
  return status.ok() ? 0 : 1;
}
