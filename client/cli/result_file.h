// The destination of -o, which takes results as they arrive. A table passes them on, and the other
// formats hold them until Commit.

#ifndef CLIENT_CLI_RESULT_FILE_H_
#define CLIENT_CLI_RESULT_FILE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/targets.h"
#include "layerpot/client.h"

namespace layerpot::cli {

// What the names of one of several flows start with, in a file.
inline std::string FlowPrefix(const std::vector<std::string>& flows, std::size_t index) {
  return flows.size() > 1 ? flows[index] + "_" : "";
}

class ResultFile {
 public:
  // `fields` are the names of the potential's fields. `arguments` and `targets` must outlive the
  // result.
  static absl::StatusOr<std::unique_ptr<ResultFile>> Open(const Arguments& arguments,
                                                          const Geometry& geometry,
                                                          const Targets& targets,
                                                          const std::vector<std::string>& fields);
  virtual ~ResultFile() = default;

  // Takes the results of the next targets.
  virtual absl::Status Append(const Results& results) = 0;
  virtual absl::Status Commit() = 0;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_RESULT_FILE_H_
