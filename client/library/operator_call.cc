#include "client/library/operator_call.h"

#include <cstddef>

#include "client/library/convert.h"
#include "client/library/upload.h"

namespace layerpot::internal {

absl::StatusOr<OperatorResults> RemoteOperator::Apply(std::span<const double> values,
                                                      bool transpose, const Scope& scope) const {
  v1::OperatorSetup setup;
  setup.set_geometry_id(geometry->info().id);
  setup.set_layer(layer == LayerKind::kSingle ? v1::LAYER_KIND_SINGLE : v1::LAYER_KIND_DOUBLE);
  setup.set_tolerance(options.tolerance);
  setup.set_side(ToMessage(options.side));

  OperatorResults results;
  absl::Status status = geometry->Run(scope, [&](const Connection& connection) {
    CallContext context(connection);
    const auto stream = connection.stub().ApplyOperator(&context);
    v1::ApplyOperatorRequest request;
    *request.mutable_setup() = setup;
    request.set_transpose(transpose);
    for (std::size_t index = 0;; ++index) {
      bool more = CopyPiece(std::span(targets), index, request.mutable_targets());
      more |= CopyPiece(values, index, request.mutable_values());
      request.set_more_follows(more);
      if (!stream->Write(request) || !more) break;
      request.Clear();
    }
    stream->WritesDone();

    results = {};
    for (v1::ApplyOperatorResponse response; stream->Read(&response);) {
      Append(response.values(), results.values);
      for (const int each : response.statuses()) results.statuses.push_back(ToTargetStatus(each));
    }
    if (absl::Status end = connection.Convert(stream->Finish()); !end.ok()) return end;
    const std::size_t count = targets.size() / 3;
    const bool fits = results.statuses.size() == count &&
                      results.values.size() == (transpose ? geometry->info().node_count : count);
    return fits ? absl::OkStatus() : connection.BadResponse("its product has the wrong length");
  });
  if (!status.ok()) return status;
  return results;
}

}  // namespace layerpot::internal
