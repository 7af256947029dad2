// Times the engine on a torus of ever more triangles, to show that loading a mesh is linear.

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <random>
#include <utility>

#include "core/engine/engine.h"
#include "core/math/vec3.h"

namespace {

namespace core = layerpot::core;

// An untidy torus has vertices of its own for each triangle, off by 1e-9, and any winding.
layerpot::Mesh Torus(int size, bool is_untidy) {
  layerpot::Mesh mesh;
  std::mt19937 random(1);
  const auto add_vertex = [&](int i, int j) {
    const double phi = 2 * core::kPi * i / size;
    const double theta = 2 * core::kPi * j / size;
    const double radius = 1 + std::cos(theta) / 2 + (is_untidy ? 1e-9 * random() / 0x1p32 : 0);
    mesh.vertices.insert(mesh.vertices.end(),
                         {radius * std::cos(phi), radius * std::sin(phi), std::sin(theta) / 2});
  };
  for (int cell = 0; cell < size * size; ++cell) {
    const int i = cell / size;
    const int j = cell % size;
    if (!is_untidy) add_vertex(i, j);
    for (const int half : {0, 1}) {
      std::array<std::array<int, 2>, 3> corners = {
          {{i, j}, {i + 1, j + half}, {i + 1 - half, j + 1}}};
      if (is_untidy && random() % 2 == 0) std::swap(corners[1], corners[2]);
      for (const auto& [a, b] : corners) {
        mesh.indices.push_back(is_untidy ? mesh.indices.size() : a % size * size + b % size);
        if (is_untidy) add_vertex(a, b);
      }
      mesh.corner_counts.push_back(3);
    }
  }
  return mesh;
}

// Prints one cell of the table, and returns whether the torus came out closed.
bool Measure(int size, bool is_untidy) {
  core::SurfaceInput input;
  input.parts.emplace_back(Torus(size, is_untidy));
  const std::clock_t start = std::clock();
  const auto geometry = core::BuiltGeometry::Create(input);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  std::printf(" %.1f s, %ld MiB |", seconds, usage.ru_maxrss / 1024);
  std::fflush(stdout);
  return geometry.ok() && (*geometry)->summary().open_edge_count == 0 &&
         (*geometry)->summary().warnings.empty();
}

}  // namespace

int main() {
  std::printf("| triangles | tidy | untidy |\n|---|---|---|\n");
  for (const int size : {177, 354, 708}) {
    std::printf("| %d |", 2 * size * size);
    for (const bool is_untidy : {false, true}) {
      // A process of its own has a peak of its own.
      std::fflush(stdout);
      const pid_t child = fork();
      if (child == 0) _exit(Measure(size, is_untidy) ? 0 : 1);
      int status = 1;
      if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        std::fprintf(stderr, "\nthe torus did not load as a closed surface\n");
        return 1;
      }
    }
    std::printf("\n");
  }
}
