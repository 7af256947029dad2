#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "client/io/input_file.h"
#include "client/io/output_file.h"
#include "client/io/read.h"
#include "client/io/table_writer.h"
#include "tests/client/io/matchers.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/shared_files.h"

namespace layerpot::io {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Files : public ::testing::Test {
 protected:
  std::string Path(const std::string& name) const { return folder_ + "/" + name; }
  std::string Content(const std::string& name) const {
    return Accepted(ReadInputFile(Path(name))).bytes;
  }
  std::ptrdiff_t FileCount() const { return std::distance(fs::directory_iterator(folder_), {}); }

  absl::Status WriteTable(const std::string& name, const std::vector<std::string>& columns,
                          const std::vector<double>& values) const {
    auto writer = TableWriter::Open(Path(name), columns, values.size() / columns.size());
    if (!writer.ok()) return writer.status();
    absl::Status status = writer->Append(values);
    status.Update(writer->Commit());
    return status;
  }

 private:
  const testing::ScratchFolder scratch_;
  const std::string folder_ = scratch_.path();
};

TEST_F(Files, TablesRoundTripEveryBit) {
  std::vector<double> values = {5e-324, -1.7976931348623157e308, 0.1 + 0.2};
  // Enough to be written in several pieces.
  while (values.size() < 150000) values.push_back(std::tan(static_cast<double>(values.size())));
  for (const char* name : {"a.csv", "a.NPY"}) {
    ASSERT_EQ(WriteTable(name, {"x", "y", "z"}, values), absl::OkStatus());
    EXPECT_TRUE(Accepted(ReadTargets(Path(name))) == values) << name;
  }
  EXPECT_THAT(Accepted(ReadNpy(Path("a.NPY"))).shape, ElementsAre(50000, 3));
}

TEST_F(Files, CsvHasAHeaderAndShortDigits) {
  ASSERT_EQ(WriteTable("a.csv", {"u", "u_dx"}, {0.1, -std::nan(""), -1, 1e-20}), absl::OkStatus());
  EXPECT_EQ(Content("a.csv"), "u,u_dx\n0.1,nan\n-1,1e-20\n");
  ASSERT_EQ(WriteTable("a.csv", {"u"}, {}), absl::OkStatus());
  EXPECT_EQ(Content("a.csv"), "u\n");
}

TEST_F(Files, NodesServeAsTargets) {
  const std::vector<std::string> columns = {"x", "y", "z", "nx", "ny", "nz", "weight", "H"};
  for (const char* name : {"nodes.csv", "nodes.npy"}) {
    ASSERT_EQ(WriteTable(name, columns, {1, 2, 3, 0, 0.6, 0.8, 0.5, -1}), absl::OkStatus());
    EXPECT_THAT(Accepted(ReadTargets(Path(name))), ElementsAre(1, 2, 3));
  }
  ASSERT_EQ(WriteTable("other.npy", columns, {1, 2, 3, 4, 5, 6, 7, 8}), absl::OkStatus());
  EXPECT_THAT(Refusal(ReadTargets(Path("other.npy"))),
              HasSubstr("has shape (1, 8), but points need (n, 3)"));
}

TEST_F(Files, AnUnfinishedTableLeavesTheOldFile) {
  std::ofstream(Path("a.csv")) << "old";
  {
    auto writer = TableWriter::Open(Path("a.csv"), {"u"}, 2).value();
    ASSERT_EQ(writer.Append(std::vector{1.0}), absl::OkStatus());
    EXPECT_FALSE(writer.Append(std::vector{2.0, 3.0}).ok());
    EXPECT_FALSE(writer.Commit().ok());
  }
  EXPECT_EQ(Content("a.csv"), "old");
  EXPECT_EQ(FileCount(), 1);
}

TEST_F(Files, ReplacingKeepsLinksAndPermissions) {
  constexpr fs::perms kPrivate = fs::perms::owner_read | fs::perms::owner_write;
  std::ofstream(Path("real.csv")) << "old";
  fs::permissions(Path("real.csv"), kPrivate);
  fs::create_symlink("real.csv", Path("link.csv"));
  ASSERT_EQ(WriteTable("link.csv", {"u"}, {1}), absl::OkStatus());
  EXPECT_EQ(Content("real.csv"), "u\n1\n");
  EXPECT_EQ(fs::status(Path("real.csv")).permissions(), kPrivate);
  EXPECT_EQ(FileCount(), 2);
}

TEST_F(Files, WriteErrorsAreReported) {
  EXPECT_THAT(OutputFile::Open(Path("no/a.csv")).status().ToString(),
              HasSubstr("no/a.csv: cannot write: No such file"));
  EXPECT_THAT(OutputFile::Open(Path("")).status().ToString(), HasSubstr("Is a directory"));
  if (!fs::is_character_file("/dev/full")) GTEST_SKIP() << "no /dev/full";
  OutputFile full = OutputFile::Open("/dev/full").value();
  EXPECT_THAT(full.Write("1").ToString(), HasSubstr("No space left"));
  EXPECT_FALSE(full.Commit().ok());
}

TEST_F(Files, ReadErrorsNameTheFile) {
  EXPECT_TRUE(absl::IsNotFound(ReadTargets(Path("none.csv")).status()));
  EXPECT_THAT(Refusal(ReadDensity(Path(""))), HasSubstr("cannot read: Is a directory"));
  std::ofstream(Path("a.step")) << "text";
  EXPECT_THAT(Refusal(ReadMesh(Path("a.step"))), HasSubstr("a.step: its extension is not one"));
}

TEST_F(Files, ExtensionsHaveAnyCase) {
  std::ofstream(Path("A.OBJ")) << "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
  EXPECT_TRUE(IsMeshPath("a.Msh"));
  EXPECT_FALSE(IsMeshPath("sphere:8:p=7"));
  EXPECT_THAT(Accepted(ReadMesh(Path("A.OBJ"))).corner_counts, ElementsAre(3));
}

TEST_F(Files, StandardInputMayBeTextOrNpy) {
  const int original = dup(STDIN_FILENO);
  for (const char* name : {"a.csv", "a.npy"}) {
    ASSERT_EQ(WriteTable(name, {"x", "y", "z"}, {1, 2, 3}), absl::OkStatus());
    ASSERT_NE(std::freopen(Path(name).c_str(), "r", stdin), nullptr);
    EXPECT_THAT(Accepted(ReadTargets("-")), ElementsAre(1, 2, 3)) << name;
  }
  dup2(original, STDIN_FILENO);
  close(original);
}

TEST(PublishedMeshes, HaveTheirKnownCounts) {
  struct Known {
    const char* name;
    std::size_t vertices;
    std::size_t faces;
    std::size_t indices;
  };
  for (const Known& known :
       std::vector<Known>{{"bunny_quad.obj", 2503, 2294 + 380, 2294 * 4 + 380 * 3},
                          {"spot_control_mesh.obj", 188, 160 + 16 + 4, 160 * 4 + 16 * 5 + 4 * 3},
                          {"spot_quadrangulated.obj", 2930, 2928, 2928 * 4},
                          {"spot_triangulated.obj", 2930, 5856, 5856 * 3},
                          {"bunny.off", 3485, 6966, 6966 * 3},
                          {"featuretype.STL", 3476 * 3, 3476, 3476 * 3},
                          {"multibody.stl", 32 * 3, 32, 32 * 3},
                          {"featuretype.ply", 5096, 3476, 3476 * 3},
                          {"octagonal_pocket.ply", 1658, 3262, 3262 * 3},
                          {"1bpi.face", 3046, 6088, 6088 * 3},
                          {"cond_air_1x1.qui", 171 * 4, 171, 171 * 4},
                          {"gmsh_test1.msh", 1433, 318, 318 * 10},
                          {"cow_new.msh", 1358, 339, 339 * 9},
                          {"lens_r00_gmshv4.msh", 2946, 1472, 1472 * 6}}) {
    const std::optional<std::string> path = testing::SharedMesh(known.name);
    if (!path) GTEST_SKIP() << known.name << " is not in the shared folder";
    const FileMesh mesh = Accepted(ReadMesh(*path));
    EXPECT_EQ(mesh.vertices.size(), 3 * known.vertices) << known.name;
    EXPECT_EQ(mesh.corner_counts.size(), known.faces) << known.name;
    EXPECT_EQ(mesh.indices.size(), known.indices) << known.name;
  }
}

}  // namespace
}  // namespace layerpot::io
