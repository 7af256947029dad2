// A server inside this process, and the client that all experiments go through.

#ifndef EXPERIMENTS_LAB_H_
#define EXPERIMENTS_LAB_H_

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "layerpot/client.h"
#include "server/server.h"

namespace layerpot::experiments {

// An experiment cannot go on after an error, so errors are thrown up to `main`.
inline void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(std::string(status.message()));
}

template <typename T>
T Checked(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

// "kind:mesh:p=order".
BuiltInShape ShapeNamed(const std::string& kind, const std::string& mesh, int order);

class Lab {
 public:
  using FieldMaker = std::function<std::vector<Field>(const Nodes&)>;

  // 0 threads means one a processor.
  explicit Lab(int threads);

  // Registers a surface, evaluates fields on it once for each of `runs`, and drops it again.
  std::vector<Results> Evaluate(SurfacePart surface, const FieldMaker& make_fields,
                                const std::vector<double>& targets,
                                const std::vector<EvaluateOptions>& runs) const;

 private:
  std::unique_ptr<server::Server> server_;
  Client client_;
};

// The paper's scheme and then the default method, at the tightest tolerance.
std::vector<EvaluateOptions> BothMethods(Side side, bool gradient);

}  // namespace layerpot::experiments

#endif  // EXPERIMENTS_LAB_H_
