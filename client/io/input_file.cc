#include "client/io/input_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

absl::Status CannotRead(const std::string& name, int error) {
  absl::StatusCode code = absl::StatusCode::kInvalidArgument;
  if (error == ENOENT || error == ENOTDIR) code = absl::StatusCode::kNotFound;
  if (error == EACCES) code = absl::StatusCode::kPermissionDenied;
  return {code, fmt::format("{}: cannot read: {}", name, std::generic_category().message(error))};
}

}  // namespace

absl::Status InputFile::Error(const std::string& cause) const {
  return absl::InvalidArgumentError(fmt::format("{}: {}", name, cause));
}

absl::Status InputFile::ErrorAt(std::size_t line, const std::string& cause) const {
  return absl::InvalidArgumentError(fmt::format("{}:{}: {}", name, line, cause));
}

absl::StatusOr<InputFile> ReadInputFile(const std::string& path) {
  const bool standard_input = path == "-";
  InputFile file{.name = standard_input ? "standard input" : path, .bytes = {}};
  const int fd = standard_input ? STDIN_FILENO : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return CannotRead(file.name, errno);
  const absl::Cleanup closer = [&] {
    if (!standard_input) close(fd);
  };

  struct stat info = {};
  if (fstat(fd, &info) == 0 && S_ISREG(info.st_mode)) file.bytes.reserve(info.st_size);
  std::vector<char> buffer(1 << 16);
  while (const ssize_t count = read(fd, buffer.data(), buffer.size())) {
    if (count > 0) {
      file.bytes.append(buffer.data(), count);
    } else if (errno != EINTR) {
      return CannotRead(file.name, errno);
    }
  }
  return file;
}

bool HasExtension(std::string_view path, std::string_view extension) {
  return ToLower(path).ends_with(ToLower(extension));
}

}  // namespace layerpot::io
