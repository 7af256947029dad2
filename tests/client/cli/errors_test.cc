// Bad input: exit code 2 for the command line and 1 for data, with a message that names the cause.

#include <filesystem>
#include <iterator>
#include <limits>
#include <string>
#include <vector>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using BadInput = CliTest;

TEST_F(BadInput, Usage) {
  const std::string eval = "eval tet.obj --dlp 1 --targets inside.csv ";
  ExpectFailure("", 2, "give a command");
  ExpectFailure("evaluate", 2, "evaluate");
  ExpectFailure("eval tet.obj --dlp 1", 2, "--targets");
  ExpectFailure("eval tet.obj --targets inside.csv", 2, "--slp, --dlp or both");
  for (const char* tolerance : {"1e-13", "0.1", "-1", "nan", "tight"}) {
    ExpectFailure(eval + "--tol " + tolerance, 2, "from 1e-12 to 1e-3");
  }
  ExpectFailure(eval + "--side left", 2, "--side");
  ExpectFailure(eval + "--method magic", 2, "--method");
  ExpectFailure(eval + "--order 17", 2, "--order");
  ExpectFailure(eval + "--threads 0", 2, "--threads");
  ExpectFailure(eval + "--server localhost", 2, "HOST:PORT");
  ExpectFailure(eval + "-o a.csv --status ./a.csv", 2, "different destinations");
  ExpectFailure("info g1-00 tet.obj", 2, "no other parts");
}

TEST_F(BadInput, Geometry) {
  ExpectFailure("info missing.obj", 1, "missing.obj");
  ExpectFailure("info inside.csv", 1, "inside.csv: its extension");
  ExpectFailure("info sphere:0:p=7", 1, "sphere:0:p=7");
  ExpectFailure("info g1-00", 1, "no geometry has the id 'g1-00'");
  ExpectFailure("drop g1-00", 1, "needs the --server");

  Write("line.obj", "v 5 0 0\nv 6 0 0\nv 7 0 0\nf 1 2 3\n");
  ExpectFailure("info line.obj", 1, "layerpot: line.obj: face 0 ");
  ExpectFailure("info tet.obj line.obj --as-is", 1, "layerpot: line.obj: face 0 ");

  WriteNpy("segment.npy", {.shape = {1, 2, 2, 3}, .values = {0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0}});
  ExpectFailure("info segment.npy", 1, "segment.npy: patch 0 (counting from 0) has no area");
  const std::string whole = Read("segment.npy");
  Write("cut.npy", whole.substr(0, whole.size() - 8));
  ExpectFailure("info cut.npy", 1, "cut.npy: ");
  WriteNpy("nan.npy", {.shape = {1, 2, 2, 3},
                       .values = std::vector(12, std::numeric_limits<double>::quiet_NaN())});
  ExpectFailure("info nan.npy", 1, "nan.npy: ");
  WriteNpy("shape.npy", {.shape = {1, 2, 3, 2}, .values = std::vector(12, 1.0)});
  ExpectFailure("info shape.npy", 1, "shape.npy: the shape is (1, 2, 3, 2)");
  WriteNpy("triangles.npy", {.shape = {1, 6, 3}, .values = std::vector(18, 1.0)});
  ExpectFailure("info triangles.npy", 1, "need --patch-nodes");
  Write("uv.csv", "0,0\n1,0\n0,1\n");
  ExpectFailure("info triangles.npy --patch-nodes uv.csv", 1, "6 nodes a patch, but uv.csv has 3");
}

TEST_F(BadInput, Density) {
  const std::string eval = "eval tet.obj --targets inside.csv --dlp ";
  WriteNpy("five.npy", {.shape = {5}, .values = std::vector(5, 1.0)});
  ExpectFailure(eval + "five.npy", 1,
                "--dlp has 5 values; tet.obj takes 40 (nodes), 4 (vertices) or 4 (faces)");
  WriteNpy("transposed.npy", {.shape = {2, 40}, .values = std::vector(80, 1.0)});
  ExpectFailure(eval + "transposed.npy", 1, "--dlp has shape (2, 40)");
  WriteNpy("two.npy", {.shape = {40, 2}, .values = std::vector(80, 1.0)});
  ExpectFailure(eval + "two.npy --slp 1 --slp 2 --slp 3 --sum", 1, "--slp has 3 and --dlp has 2");
  Write("inf.csv", "1\n2\ninf\n4\n");
  ExpectFailure(eval + "inf.csv", 1, "inf.csv:3: ");
  ExpectFailure(eval + "missing.npy", 1, "missing.npy");
  ExpectFailure(eval + "x+", 1, "--dlp: ");
  ExpectFailure(eval + "sqrt(-1-x)", 1, "node 0");
  ExpectFailure("eval sphere:1:p=2 --targets inside.csv --dlp five.npy --density-at faces", 1,
                "not a mesh");
}

TEST_F(BadInput, Targets) {
  const std::string eval = "eval tet.obj --dlp 1 --targets ";
  Write("nan.csv", "0,0,2\n0,nan,2\n");
  ExpectFailure(eval + "nan.csv", 1, "nan.csv:2: ");
  WriteNpy("pairs.npy", {.shape = {3, 2}, .values = std::vector(6, 1.0)});
  ExpectFailure(eval + "pairs.npy", 1, "(3, 2)");
}

TEST_F(BadInput, Output) {
  const std::string eval = "eval tet.obj --dlp 1 --targets inside.csv -o ";
  ExpectFailure(eval + "no/folder.csv", 1, "no/folder.csv");
  ExpectFailure(eval + "/dev/full", 1, "No space left");

  Write("old.csv", "kept");
  ExpectFailure(eval + "old.csv --status no/folder.csv", 1, "no/folder.csv");
  EXPECT_EQ(Read("old.csv"), "kept");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder()), {}), 3);
}

}  // namespace
}  // namespace layerpot::testing
