#include "server/jobs/applying.h"

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/solve/operators/target_operator.h"
#include "layerpot/v1/operator.pb.h"
#include "server/cache/content_id.h"
#include "server/jobs/convert.h"
#include "server/rpc/limits.h"
#include "server/rpc/upload.h"

namespace layerpot::server {
namespace {

// A value, and a status as a message holds it.
constexpr std::size_t kProductEntryBytes = sizeof(double) + sizeof(int);

struct ProductRequest {
  GeometryHandle geometry;
  LayerKind layer = LayerKind::kSingle;
  OperatorOptions options;
  bool transpose = false;
  std::vector<double> targets;
  std::vector<double> values;
};

absl::Status ReadOperatorSetup(const v1::OperatorSetup& setup, Catalog& catalog, Task& task,
                               ProductRequest& product) {
  if (setup.layer() == v1::LAYER_KIND_UNSPECIFIED)
    return absl::InvalidArgumentError("the first message must have a set-up with a layer");
  product.layer = setup.layer() == v1::LAYER_KIND_SINGLE ? LayerKind::kSingle : LayerKind::kDouble;
  if (setup.has_tolerance()) product.options.tolerance = setup.tolerance();
  product.options.side = ToSide(setup.side());
  if (absl::Status status =
          core::CheckOptions(core::EvaluateSettings{.tolerance = product.options.tolerance});
      !status.ok())
    return status;
  absl::StatusOr<GeometryHandle> geometry = catalog.Find(task, setup.geometry_id());
  if (!geometry.ok()) return geometry.status();
  product.geometry = *std::move(geometry);
  return absl::OkStatus();
}

absl::StatusOr<ProductRequest> ReceiveProduct(Catalog& catalog, Call& call) {
  ProductRequest product;
  const auto read = [&](v1::ApplyOperatorRequest* request) {
    call.KeepRoom();
    return call.Read(request);
  };
  const auto add = [&](const v1::ApplyOperatorRequest& request, bool is_first) {
    product.targets.insert(product.targets.end(), request.targets().begin(),
                           request.targets().end());
    product.values.insert(product.values.end(), request.values().begin(), request.values().end());
    if (!is_first) return absl::OkStatus();
    product.transpose = request.transpose();
    return ReadOperatorSetup(request.setup(), catalog, call.task(), product);
  };
  absl::Status status = ReadAll<v1::ApplyOperatorRequest>(read, add);
  if (status.ok()) status = call.CheckIntact();
  if (status.ok()) status = core::CheckTargets(product.targets);
  if (!status.ok()) return status;
  status =
      product.transpose
          ? core::TargetOperator::CheckVector(product.values, product.targets.size() / 3, "targets")
          : core::TargetOperator::CheckVector(product.values,
                                              product.geometry.geometry->nodes().size(), "nodes");
  if (!status.ok()) return status;
  return product;
}

absl::Status SendProduct(const OperatorResults& results, Call& call) {
  constexpr std::size_t kCount = kResponseBytes / kProductEntryBytes;
  std::span<const double> values = results.values;
  std::span<const TargetStatus> statuses = results.statuses;
  absl::Status status;
  while (status.ok() && !(values.empty() && statuses.empty())) {
    const std::span<const double> some = values.first(std::min(values.size(), kCount));
    v1::ApplyOperatorResponse response;
    response.mutable_values()->Add(some.begin(), some.end());
    for (const TargetStatus each : statuses.first(std::min(statuses.size(), kCount)))
      response.add_statuses(ToMessage(each));
    values = values.subspan(some.size());
    statuses = statuses.subspan(response.statuses_size());
    status = call.Write(response);
  }
  return status;
}

}  // namespace

absl::Status AnswerApplyOperator(Catalog& catalog, Call& call) {
  const absl::StatusOr<ProductRequest> product = ReceiveProduct(catalog, call);
  if (!product.ok()) return product.status();
  Task& task = call.task();
  const std::size_t bytes =
      kProductEntryBytes *
      std::max(product->targets.size() / 3, product->geometry.geometry->nodes().size());
  // The results, and one message with its bytes.
  const auto room = task.Reserve("the results", bytes + 2 * std::min(bytes, kResponseBytes));
  if (!room.ok()) return room.status();

  const std::string key =
      absl::StrCat("operator;", core::TargetOperator::KeyOf(product->layer, product->options), ";",
                   TargetsId(product->targets));
  absl::StatusOr<OperatorResults> results;
  absl::Status status = task.Compute("the operator", [&] {
    const auto map =
        catalog.registry().Derive<core::TargetOperator>(task, product->geometry, key, [&] {
          return core::TargetOperator::Create(product->geometry.geometry, product->layer,
                                              product->targets, product->options, task.threads());
        });
    if (!map.ok()) return map.status();
    results = product->transpose ? map->object->ApplyTransposed(product->values, task.threads())
                                 : map->object->Apply(product->values, task.threads());
    return results.status();
  });
  return status.ok() ? SendProduct(*results, call) : status;
}

}  // namespace layerpot::server
