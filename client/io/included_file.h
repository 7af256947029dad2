// Finds a file that another one names, though that may have been written on Windows.

#ifndef CLIENT_IO_INCLUDED_FILE_H_
#define CLIENT_IO_INCLUDED_FILE_H_

#include <optional>
#include <span>
#include <string>

namespace layerpot::io {

// The path of the regular file `name`, beside one of the files `neighbours` or else in the working
// folder. Backslashes count as slashes, and case matters only where it tells files apart. An
// absolute path that does not exist is taken for one from another machine, and loses its folders.
std::optional<std::string> FindIncludedFile(const std::string& name,
                                            std::span<const std::string> neighbours);

}  // namespace layerpot::io

#endif  // CLIENT_IO_INCLUDED_FILE_H_
