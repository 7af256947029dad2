#include "experiments/lab.h"

#include <fmt/core.h>

#include "client/library/embed.h"

namespace layerpot::experiments {

BuiltInShape ShapeNamed(const std::string& kind, const std::string& mesh, int order) {
  return {fmt::format("{}:{}:p={}", kind, mesh, order)};
}

Lab::Lab(int threads)
    : server_(Checked(server::Server::Start({.threads = threads}))),
      client_(internal::Embedding::Connect(server_->InProcessChannel())) {}

std::vector<Results> Lab::Evaluate(SurfacePart surface, const FieldMaker& make_fields,
                                   const std::vector<double>& targets,
                                   const std::vector<EvaluateOptions>& runs) const {
  const Geometry geometry = Checked(client_.Register({.parts = {std::move(surface)}}));
  const Potential potential =
      Checked(geometry.Potentials(make_fields(Checked(geometry.ReadNodes()))));
  std::vector<Results> results;
  results.reserve(runs.size());
  for (const EvaluateOptions& run : runs)
    results.push_back(Checked(potential.Evaluate(targets, run)));
  Check(client_.Drop(geometry.info().id));
  return results;
}

std::vector<EvaluateOptions> BothMethods(Side side, bool gradient) {
  std::vector<EvaluateOptions> runs(2, {.gradient = gradient, .tolerance = 1e-12, .side = side});
  runs[0].method = Method::kQuaternion;
  return runs;
}

}  // namespace layerpot::experiments
