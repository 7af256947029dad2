// Times each mesh reader on a flat grid of growing size, to show that its cost is linear.

#include <fmt/core.h>
#include <fmt/os.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "client/io/read.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::bench {
namespace {

using Point = std::array<double, 3>;
using Triangle = std::array<std::int32_t, 3>;

// Computed on demand, so that this process stays small beside the readers that it forks.
struct TorusGrid {
  int side;

  int vertices() const { return (side + 1) * (side + 1); }
  int faces() const { return 2 * side * side; }
  Point Vertex(int i) const {
    const int row = i / (side + 1);
    return {i % (side + 1) / 0.7, row / 0.9, 0.1};
  }
  Triangle Face(int i) const {
    const int corner = i / 2 + i / 2 / side;
    if (i % 2 == 0) return {corner, corner + 1, corner + side + 2};
    return {corner, corner + side + 2, corner + side + 1};
  }
  std::string VertexText(int i) const {
    const Point p = Vertex(i);
    return fmt::format("{:.9g} {:.9g} {:.9g}", p[0], p[1], p[2]);
  }
  std::string FaceText(int i, int first) const {
    const Triangle t = Face(i);
    return fmt::format("{} {} {}", t[0] + first, t[1] + first, t[2] + first);
  }
};

template <typename T>
void Put(fmt::ostream& out, const T& value) {
  out.print("{}", std::string_view(reinterpret_cast<const char*>(&value), sizeof(T)));
}

void WriteLists(fmt::ostream& out, const TorusGrid& grid, const char* vertex, const char* face,
                int first) {
  for (int i = 0; i < grid.vertices(); ++i) out.print("{}{}\n", vertex, grid.VertexText(i));
  for (int i = 0; i < grid.faces(); ++i) out.print("{}{}\n", face, grid.FaceText(i, first));
}

void WritePly(fmt::ostream& out, const TorusGrid& grid, bool binary) {
  out.print(
      "ply\nformat {} 1.0\nelement vertex {}\nproperty double x\nproperty double y\n"
      "property double z\nelement face {}\nproperty list uchar int vertex_indices\nend_header\n",
      binary ? "binary_little_endian" : "ascii", grid.vertices(), grid.faces());
  if (!binary) return WriteLists(out, grid, "", "3 ", 0);
  for (int i = 0; i < grid.vertices(); ++i) Put(out, grid.Vertex(i));
  for (int i = 0; i < grid.faces(); ++i) {
    out.print("\x03");
    Put(out, grid.Face(i));
  }
}

void WriteStl(fmt::ostream& out, const TorusGrid& grid, bool binary) {
  out.print("{:79}\n", "solid");
  if (binary) Put(out, std::int32_t{grid.faces()});
  for (int i = 0; i < grid.faces(); ++i) {
    const Triangle t = grid.Face(i);
    if (binary) {
      std::array<float, 12> numbers = {};
      for (int k = 0; k < 9; ++k) numbers[3 + k] = static_cast<float>(grid.Vertex(t[k / 3])[k % 3]);
      Put(out, numbers);
      Put(out, std::uint16_t{0});
    } else {
      out.print(
          "facet normal 0 0 1\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendfacet\n",
          grid.VertexText(t[0]), grid.VertexText(t[1]), grid.VertexText(t[2]));
    }
  }
  if (!binary) out.print("endsolid\n");
}

void WriteGmsh(fmt::ostream& out, const TorusGrid& grid) {
  out.print("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", grid.vertices());
  for (int i = 0; i < grid.vertices(); ++i) out.print("{} {}\n", i + 1, grid.VertexText(i));
  out.print("$EndNodes\n$Elements\n{}\n", grid.faces());
  // Two groups make the reader look for repeated elements.
  for (int i = 0; i < grid.faces(); ++i) {
    out.print("{} 2 1 {} {}\n", i + 1, 1 + i % 2, grid.FaceText(i, 1));
  }
  out.print("$EndElements\n");
}

void Write(const std::filesystem::path& path, const TorusGrid& grid) {
  fmt::ostream out = fmt::output_file(path.string());
  const std::string extension = path.extension();
  const bool binary = path.stem() == "binary";
  if (extension == ".obj") WriteLists(out, grid, "v ", "f ", 1);
  if (extension == ".ply") WritePly(out, grid, binary);
  if (extension == ".stl") WriteStl(out, grid, binary);
  if (extension == ".msh") WriteGmsh(out, grid);
  if (extension == ".off") {
    out.print("OFF\n{} {} 0\n", grid.vertices(), grid.faces());
    WriteLists(out, grid, "", "3 ", 0);
  }
  for (int i = 0; extension == ".qui" && i < grid.faces(); ++i) {
    const Triangle t = grid.Face(i);
    out.print("T 1 {} {} {}\n", grid.VertexText(t[0]), grid.VertexText(t[1]),
              grid.VertexText(t[2]));
  }
  if (extension == ".vert") {
    fmt::ostream faces =
        fmt::output_file(std::filesystem::path(path).replace_extension(".face").string());
    for (int i = 0; i < grid.vertices(); ++i) out.print("{} 0 0 1 0 1 2\n", grid.VertexText(i));
    for (int i = 0; i < grid.faces(); ++i) faces.print("{} 1 1\n", grid.FaceText(i, 1));
  }
}

// Reads in a process of its own, whose processor time and peak memory are then the reader's.
bool Measure(const std::string& path, const TorusGrid& grid) {
  const pid_t child = fork();
  if (child == 0) {
    const absl::StatusOr<io::FileMesh> mesh = io::ReadMesh(path);
    _exit(mesh.ok() && std::ssize(mesh->corner_counts) == grid.faces() ? 0 : 1);
  }
  int status = 0;
  rusage usage = {};
  if (wait4(child, &status, 0, &usage) != child || status != 0) return false;
  const double seconds = usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
                         1e-6 * (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
  fmt::print(" {:.2f} s, {} MiB |", seconds, usage.ru_maxrss / 1024);
  return true;
}

int Run() {
  const testing::ScratchFolder scratch;
  const std::string& folder = scratch.path();
  const std::vector<TorusGrid> grids = {{354}, {500}, {708}};
  fmt::print("| triangles |");
  for (const TorusGrid& grid : grids) fmt::print(" {} |", grid.faces());
  fmt::print("\n|---|---|---|---|\n");
  bool ok = true;
  for (const char* name : {"text.obj", "text.stl", "binary.stl", "text.ply", "binary.ply",
                           "text.off", "text.msh", "text.vert", "text.qui"}) {
    fmt::print("| {} |", name);
    for (const TorusGrid& grid : grids) {
      Write(folder + "/" + name, grid);
      ok = Measure(folder + "/" + name, grid) && ok;
    }
    std::filesystem::remove(folder + "/" + name);
    fmt::print("\n");
  }
  if (!ok) fmt::print(stderr, "a file was not read whole\n");
  return ok ? 0 : 1;
}

}  // namespace
}  // namespace layerpot::bench

int main() { return layerpot::bench::Run(); }
