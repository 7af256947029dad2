#include "server/store/store.h"

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "layerpot/v1/evaluate.pb.h"
#include "tests/server/local_server.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using testing::Fails;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::Must;
using ::testing::SizeIs;
using enum absl::StatusCode;

std::string Contents(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

void Overwrite(const fs::path& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

class StoreTest : public ::testing::Test {
 protected:
  void SetUp() override {
    folder_ = root_ / "new" / "store";
    Restart();
  }

  void Restart() {
    warnings_.clear();
    server_.emplace(64 * kMebibyte, 1, Must(Store::Open(folder_, [this](const Event& event) {
                      if (event.level == Event::Level::kInfo) return;
                      warnings_.push_back(event.name);
                      for (const auto& [name, value] : event.fields)
                        warnings_.back() += " " + value;
                    })));
  }

  template <typename Response>
  absl::StatusOr<Response> Ask(const std::string& method,
                               const std::vector<std::string>& requests) {
    Script script;
    script.requests = requests;
    if (absl::Status status = server_->Run(method, script); !status.ok()) return status;
    Response response;
    EXPECT_TRUE(response.ParseFromString(script.responses.at(0)));
    return response;
  }

  // A tetrahedron, in two messages and with an option.
  absl::StatusOr<v1::GeometryInfo> Register(double size, bool persist = true, bool is_cut = false) {
    v1::RegisterGeometryRequest first;
    first.set_persist(persist);
    first.set_more_follows(true);
    first.mutable_options()->set_mesh_order(2);
    for (const double x : {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1})
      first.mutable_part()->mutable_mesh()->add_vertices(size * x);
    v1::RegisterGeometryRequest second;
    second.set_continues_part(true);
    second.set_more_follows(is_cut);
    v1::Mesh& mesh = *second.mutable_part()->mutable_mesh();
    mesh.mutable_corner_counts()->Resize(4, 3);
    for (const int index : {0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3}) mesh.add_indices(index);
    const auto response = Ask<v1::RegisterGeometryResponse>(
        "RegisterGeometry", {first.SerializeAsString(), second.SerializeAsString()});
    if (!response.ok()) return response.status();
    return response->geometry();
  }

  // D[1] just inside the tetrahedra and the sphere.
  absl::Status ExpectUsable(const std::string& id) {
    v1::EvaluateOnceRequest request;
    request.mutable_setup()->set_geometry_id(id);
    request.mutable_setup()->add_fields()->mutable_dlp()->set_constant(1);
    request.mutable_targets()->mutable_points()->Resize(3, 0.01);
    const auto response =
        Ask<v1::EvaluateOnceResponse>("EvaluateOnce", {request.SerializeAsString()});
    if (response.ok()) {
      EXPECT_NEAR(response->results().values(0), -1, 1e-9);
    }
    return response.status();
  }

  std::vector<std::string> Listed() {
    std::vector<std::string> ids;
    for (const v1::GeometryInfo& info : server_->catalog.List("", 100)) ids.push_back(info.id());
    return ids;
  }

  std::vector<fs::path> Files() const { return {fs::directory_iterator(folder_), {}}; }
  fs::path PathOf(const std::string& id) const { return folder_ / (id + ".geometry"); }

  const testing::ScratchFolder scratch_;
  const fs::path root_ = scratch_.path();
  fs::path folder_;
  std::vector<std::string> warnings_;
  std::optional<LocalServer> server_;
};

TEST_F(StoreTest, KeepsOnlyWhatAsksToPersistAndLoadsItOnFirstUse) {
  const v1::GeometryInfo kept = Must(Register(1));
  EXPECT_TRUE(kept.persistent());
  EXPECT_FALSE(Must(Register(2, /*persist=*/false)).persistent());
  EXPECT_THAT(Register(3, true, /*is_cut=*/true).status(), Fails(kInvalidArgument, "cut off"));
  EXPECT_THAT(Register(0).status(), Fails(kInvalidArgument, "area"));
  EXPECT_THAT(Files(), ElementsAre(PathOf(kept.id())));
  EXPECT_THAT(Listed(), SizeIs(2));

  Restart();
  EXPECT_THAT(Listed(), ElementsAre(kept.id()));
  const v1::GeometryInfo found = Must(server_->catalog.Describe(kept.id()));
  EXPECT_TRUE(found.persistent());
  EXPECT_EQ(found.node_count(), 12);
  EXPECT_EQ(server_->registry.geometry_count(), 0);
  EXPECT_EQ(ExpectUsable(kept.id()), absl::OkStatus());
  EXPECT_THAT(warnings_, IsEmpty());
}

TEST_F(StoreTest, StoresAGeometryThatIsInMemoryAlready) {
  Must(Register(1, /*persist=*/false));
  const std::string id = Must(Register(1)).id();
  EXPECT_TRUE(Must(Register(1, /*persist=*/false)).persistent());
  Restart();
  EXPECT_EQ(ExpectUsable(id), absl::OkStatus());
}

TEST_F(StoreTest, AnEvictionLosesNothingButADeletionDoes) {
  const std::string id = Must(Register(1)).id();
  Task task(server_->resources);
  Must(task.Reserve("all", server_->resources.cache().budget()));
  ASSERT_EQ(server_->registry.geometry_count(), 0);
  EXPECT_EQ(ExpectUsable(id), absl::OkStatus());

  EXPECT_EQ(server_->catalog.Delete(task, id), absl::OkStatus());
  EXPECT_THAT(ExpectUsable(id), Fails(kNotFound, id));
  EXPECT_THAT(Files(), IsEmpty());
}

TEST_F(StoreTest, ReportsAndSkipsAFileWithAnyByteChangedOrMissing) {
  const std::string sound = Must(Register(1)).id();
  const fs::path path = PathOf(Must(Register(2)).id());
  const std::string whole = Contents(path);
  std::vector<std::string> damaged = {whole + '\0', Contents(PathOf(sound))};
  for (std::size_t i = 0; i < whole.size(); ++i) {
    damaged.push_back(whole.substr(0, i));
    damaged.push_back(whole);
    damaged.back()[i] ^= static_cast<char>(1 << (i % 8));
  }
  for (const std::string& bytes : damaged) {
    Overwrite(path, bytes);
    Restart();
    ASSERT_THAT(warnings_, ElementsAre(HasSubstr("store_file_skipped " + path.string())));
    ASSERT_THAT(Listed(), ElementsAre(sound));
  }
  Must(Register(2));
  EXPECT_EQ(Contents(path), whole);
}

TEST_F(StoreTest, FindsDamageThatCameAfterTheStart) {
  const std::string id = Must(Register(1)).id();
  Restart();
  std::string bytes = Contents(PathOf(id));
  bytes[60] ^= 1;
  Overwrite(PathOf(id), bytes);
  EXPECT_THAT(ExpectUsable(id), Fails(kNotFound, "checksum"));
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("checksum")));
  EXPECT_THAT(Listed(), IsEmpty());
}

TEST_F(StoreTest, AFullDiskFailsTheRegistrationAndSparesWhatIsStored) {
  const std::string id = Must(Register(1)).id();
  {
    rlimit before = {};
    ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &before), 0);
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    const rlimit small = {100, before.rlim_max};
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    const absl::Cleanup restore = [&] {
      setrlimit(RLIMIT_FSIZE, &before);
      std::signal(SIGXFSZ, handler);
    };
    EXPECT_THAT(Register(2).status(), Fails(kResourceExhausted, "was not stored"));
    EXPECT_TRUE(Must(Register(1)).persistent());
    EXPECT_FALSE(Must(Register(2, /*persist=*/false)).persistent());
  }
  EXPECT_THAT(Files(), ElementsAre(PathOf(id)));
  Restart();
  EXPECT_EQ(ExpectUsable(id), absl::OkStatus());
}

TEST_F(StoreTest, RemovesOnlyAbandonedDrafts) {
  const std::unique_ptr<Store> other = Must(Store::Open(folder_, nullptr));
  const Store::Draft open(*other);
  const std::vector<fs::path> before = Files();
  Overwrite(folder_ / "draft-abcdef", "LAYER");
  Restart();
  EXPECT_EQ(Files(), before);
}

TEST_F(StoreTest, NamesAFolderThatItCannotUse) {
  Overwrite(root_ / "file", "");
  EXPECT_THAT(Store::Open(root_ / "file", nullptr).status(), Fails(kFailedPrecondition, "/file"));
}

// These files were written by the first release. Never write them again.
TEST_F(StoreTest, ReadsVersionOne) {
  fs::copy(LAYERPOT_SOURCE_DIR "/tests/server/store_v1", folder_);
  Restart();
  EXPECT_THAT(warnings_, IsEmpty());
  ASSERT_THAT(Listed(), SizeIs(3));
  for (const std::string& id : Listed()) {
    const v1::GeometryInfo stored = Must(server_->catalog.Describe(id));
    EXPECT_EQ(ExpectUsable(id), absl::OkStatus());
    const v1::GeometryInfo built = Must(server_->catalog.Describe(id));
    EXPECT_EQ(built.node_count(), stored.node_count());
    EXPECT_NEAR(built.volume(), stored.volume(), 1e-12);
  }
}

}  // namespace
}  // namespace layerpot::server
