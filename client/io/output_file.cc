#include "client/io/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>
#include <system_error>
#include <utility>

namespace layerpot::io {
namespace {

namespace fs = std::filesystem;

// Such a path may lead to a regular file, but stands for a descriptor that is already open.
bool NamesDescriptor(const std::string& path) {
  return path == "/dev/stdout" || path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/");
}

// Unlike fs::canonical, also follows a link to a file that does not exist yet.
fs::path FollowLinks(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

fs::path TemporaryBeside(const fs::path& destination) {
  std::random_device random;
  return destination.parent_path() / fmt::format(".layerpot-{:08x}{:08x}", random(), random());
}

}  // namespace

struct OutputFile::State {
  ~State() {
    if (fd >= 0) close(fd);
    if (!temporary.empty()) unlink(temporary.c_str());
  }

  absl::Status Fail(int error) {
    status = absl::ErrnoToStatus(error, name + ": cannot write");
    return status;
  }

  std::string DescriptorPath() const { return fmt::format("/proc/self/fd/{}", fd); }

  // Prefers a file with no name, of which nothing is left if the process is killed.
  void CreateTemporary() {
    const fs::path folder = destination.has_parent_path() ? destination.parent_path() : ".";
    fd = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (fd >= 0 && access(DescriptorPath().c_str(), F_OK) == 0) return;
    if (fd >= 0) close(fd);
    temporary = TemporaryBeside(destination);
    fd = open(temporary.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
  }

  bool NameTemporary() {
    if (!temporary.empty()) return true;
    temporary = TemporaryBeside(destination);
    return linkat(AT_FDCWD, DescriptorPath().c_str(), AT_FDCWD, temporary.c_str(),
                  AT_SYMLINK_FOLLOW) == 0;
  }

  std::string name;
  int fd = -1;
  // Empty if `fd` is the destination itself.
  fs::path destination;
  // Empty while the temporary file has no name.
  fs::path temporary;
  absl::Status status;
};

OutputFile::OutputFile(std::unique_ptr<State> state) : state_(std::move(state)) {}
OutputFile::OutputFile(OutputFile&&) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&&) noexcept = default;
OutputFile::~OutputFile() = default;

absl::StatusOr<OutputFile> OutputFile::Open(const std::string& path) {
  if (path.empty()) return absl::InvalidArgumentError("the output file's name is empty");
  auto state = std::make_unique<State>();
  state->name = path == "-" ? "standard output" : path;

  struct stat existing = {};
  if (path == "-") {
    state->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  } else if (stat(path.c_str(), &existing) != 0) {
    if (errno != ENOENT) return state->Fail(errno);
    state->destination = FollowLinks(path);
    state->CreateTemporary();
  } else if (!S_ISREG(existing.st_mode) || NamesDescriptor(path)) {
    state->fd = open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    if (access(path.c_str(), W_OK) != 0) return state->Fail(errno);
    state->destination = FollowLinks(path);
    state->CreateTemporary();
    // Best effort: some file systems have no permissions.
    if (state->fd >= 0) fchmod(state->fd, existing.st_mode & 0777);
  }
  if (state->fd < 0) return state->Fail(errno);
  return OutputFile(std::move(state));
}

absl::Status OutputFile::Write(std::string_view bytes) {
  while (state_->status.ok() && !bytes.empty()) {
    const ssize_t count = write(state_->fd, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno != EINTR) {
      return state_->Fail(errno);
    }
  }
  return state_->status;
}

absl::Status OutputFile::Commit() {
  State& state = *state_;
  if (!state.status.ok()) return state.status;
  const bool replaces = !state.destination.empty();
  if (replaces && (fsync(state.fd) != 0 || !state.NameTemporary())) return state.Fail(errno);
  if (close(std::exchange(state.fd, -1)) != 0) return state.Fail(errno);
  if (replaces && rename(state.temporary.c_str(), state.destination.c_str()) != 0) {
    return state.Fail(errno);
  }
  state.temporary.clear();
  return absl::OkStatus();
}

}  // namespace layerpot::io
