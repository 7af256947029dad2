#include "client/io/included_file.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <vector>

#include "client/io/text.h"

namespace layerpot::io {
namespace {

using Path = std::filesystem::path;

// The entry `name` of `folder`, or the only one that differs from it in case alone.
Path EntryInAnyCase(const Path& folder, const Path& name) {
  std::error_code error;
  if (std::filesystem::exists(folder / name, error)) return folder / name;
  std::vector<Path> matches;
  for (std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       !error && entry != end; entry.increment(error)) {
    const Path own = entry->path().filename();
    if (ToLower(own.string()) == ToLower(name.string())) matches.push_back(own);
  }
  return folder / (matches.size() == 1 ? matches[0] : name);
}

std::optional<std::string> FindInFolder(Path path, const Path& name) {
  for (const Path& step : name) {
    if (step != ".") path = EntryInAnyCase(path, step);
  }
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  // "-" alone would mean standard input.
  return path == "-" ? "./-" : path.string();
}

}  // namespace

std::optional<std::string> FindIncludedFile(const std::string& name,
                                            std::span<const std::string> neighbours) {
  std::string slashed = name;
  std::ranges::replace(slashed, '\\', '/');
  Path path = slashed;
  if (path.is_absolute() || slashed.find(":/") == 1) {
    if (std::optional<std::string> found = FindInFolder("", path)) return found;
    path = path.filename();
  }
  for (const std::string& neighbour : neighbours) {
    if (std::optional<std::string> found = FindInFolder(Path(neighbour).parent_path(), path))
      return found;
  }
  return FindInFolder("", path);
}

}  // namespace layerpot::io
