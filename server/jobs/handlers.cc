#include "server/jobs/handlers.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/jobs/applying.h"
#include "server/jobs/convert.h"
#include "server/jobs/density_upload.h"
#include "server/jobs/evaluation.h"
#include "server/jobs/field_solving.h"
#include "server/jobs/solving.h"
#include "server/rpc/limits.h"
#include "server/rpc/upload.h"

namespace layerpot::server {
namespace {

// A stream's stack, the engine's buffers for its thread, and what gRPC reads ahead for it.
constexpr std::size_t kStreamBytes = 512 << 10;

}  // namespace

std::span<const Handlers::Method> Handlers::Methods() {
#define METHOD(name, is_stream) \
  Method { #name, &Handlers::name, is_stream }
  static constexpr std::array kMethods = {
      METHOD(RegisterGeometry, true), METHOD(GetGeometry, false), METHOD(ListGeometries, false),
      METHOD(DeleteGeometry, false),  METHOD(ReadNodes, true),    METHOD(UploadDensity, true),
      METHOD(Evaluate, true),         METHOD(EvaluateOnce, true), METHOD(Solve, true),
      METHOD(ReadFacets, true),       METHOD(SolveField, true),   METHOD(ApplyOperator, true),
  };
#undef METHOD
  return kMethods;
}

absl::Status Handlers::Handle(std::string_view name, Transport& transport) {
  const auto found = std::ranges::find(Methods(), name, &Method::name);
  if (found == Methods().end()) return absl::UnimplementedError("the method has no handler");
  const Method& method = *found;
  return Call::Run(resources_, transport, [&](Call& call) {
    if (!method.is_stream) return (this->*method.handle)(call);
    const absl::Cleanup close = [this] { --open_streams_; };
    if (++open_streams_ > kMaxStreams) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the server has its limit of ", kMaxStreams, " streams open"));
    }
    if (absl::Status status = call.task().seat().OpenStream(kMaxStreams); !status.ok())
      return status;
    const absl::StatusOr<Cache::Reservation> room = call.task().Reserve("a stream", kStreamBytes);
    return room.ok() ? (this->*method.handle)(call) : room.status();
  });
}

absl::Status Handlers::RegisterGeometry(Call& call) {
  std::optional<Store::Draft> draft;
  bool is_first = true;
  const auto input = ReceiveSurface([&](v1::RegisterGeometryRequest* request) {
    call.KeepRoom();
    return call.Read(request, [&](const std::string& bytes) {
      if (std::exchange(is_first, false) && request->persist() && catalog_.store() != nullptr)
        draft.emplace(*catalog_.store());
      if (draft) draft->AddRequest(bytes);
    });
  });
  if (!input.ok()) return input.status();
  if (absl::Status status = call.CheckIntact(); !status.ok()) return status;
  const auto response = catalog_.Register(call.task(), *input, draft ? &*draft : nullptr);
  return response.ok() ? call.WriteLast(*response) : response.status();
}

absl::Status Handlers::GetGeometry(Call& call) {
  v1::GetGeometryRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  v1::GetGeometryResponse response;
  if (request.find_contacts()) {
    const absl::StatusOr<GeometryHandle> handle = catalog_.Find(call.task(), request.geometry_id());
    if (!handle.ok()) return handle.status();
    absl::Status status = call.task().Compute("the search for contacts", [&] {
      *response.mutable_contacts() = ToMessage(handle->geometry->contacts());
      return absl::OkStatus();
    });
    if (!status.ok()) return status;
  }
  absl::StatusOr<v1::GeometryInfo> info = catalog_.Describe(request.geometry_id());
  if (!info.ok()) return info.status();
  *response.mutable_geometry() = *std::move(info);
  return call.WriteLast(response);
}

absl::Status Handlers::ListGeometries(Call& call) {
  v1::ListGeometriesRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  const std::size_t size = request.page_size() == 0
                               ? kMaxPageSize
                               : std::min<std::size_t>(request.page_size(), kMaxPageSize);
  std::vector<v1::GeometryInfo> page = catalog_.List(request.page_token(), size + 1);
  v1::ListGeometriesResponse response;
  if (page.size() > size) {
    page.pop_back();
    response.set_next_page_token(page.back().id());
  }
  for (v1::GeometryInfo& info : page) *response.add_geometries() = std::move(info);
  return call.WriteLast(response);
}

absl::Status Handlers::DeleteGeometry(Call& call) {
  v1::DeleteGeometryRequest request;
  absl::Status status = call.ReadOnly(&request);
  if (status.ok()) status = catalog_.Delete(call.task(), request.geometry_id());
  return status.ok() ? call.WriteLast(v1::DeleteGeometryResponse()) : status;
}

absl::Status Handlers::ReadNodes(Call& call) {
  v1::ReadNodesRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  const absl::StatusOr<GeometryHandle> handle = catalog_.Find(call.task(), request.geometry_id());
  if (!handle.ok()) return handle.status();
  std::span<const core::Node> rest = handle->geometry->nodes();
  // One message and its bytes.
  const auto room =
      call.task().Reserve("the nodes", 2 * std::min(rest.size_bytes(), kResponseBytes));
  if (!room.ok()) return room.status();
  while (!rest.empty()) {
    const std::size_t count = std::min(rest.size(), kResponseBytes / sizeof(core::Node));
    if (absl::Status status = call.Write(ToMessage(rest.first(count))); !status.ok()) return status;
    rest = rest.subspan(count);
  }
  return absl::OkStatus();
}

absl::Status Handlers::ReadFacets(Call& call) {
  v1::ReadFacetsRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  const absl::StatusOr<GeometryHandle> handle = catalog_.Find(call.task(), request.geometry_id());
  if (!handle.ok()) return handle.status();
  // The facets, their message and its bytes.
  const auto room = call.task().Reserve("the facets", 3 * kResponseBytes);
  if (!room.ok()) return room.status();
  // A vertex brings up to 56 bytes, and the last panel some more vertices.
  constexpr std::size_t kVertices = kResponseBytes / 128;
  for (std::size_t cursor = 0, patch = 0;;) {
    const Facets facets = handle->geometry->NextFacets(kVertices, cursor);
    if (facets.vertices.empty()) return absl::OkStatus();
    if (absl::Status status = call.Write(ToMessage(facets, *handle->geometry, patch)); !status.ok())
      return status;
    patch += facets.node_counts.size();
  }
}

absl::Status Handlers::UploadDensity(Call& call) {
  const auto upload = ReceiveDensity(
      [&](v1::UploadDensityRequest* request) {
        call.KeepRoom();
        return call.Read(request);
      },
      [&](const std::string& id) { return catalog_.Find(call.task(), id); });
  if (!upload.ok()) return upload.status();
  if (absl::Status status = call.CheckIntact(); !status.ok()) return status;
  const absl::StatusOr<DensityHandle> handle = catalog_.registry().AddDensity(
      call.task(), upload->geometry, upload->values, upload->options);
  if (!handle.ok()) return handle.status();
  v1::UploadDensityResponse response;
  *response.mutable_density() = ToMessage(*handle);
  return call.WriteLast(response);
}

absl::Status Handlers::Evaluate(Call& call) {
  v1::EvaluateRequest request;
  if (!call.Read(&request) || !request.has_setup()) {
    return absl::InvalidArgumentError("the first message must be the set-up");
  }
  absl::StatusOr<Evaluation> evaluation = Evaluation::Start(request.setup(), catalog_, call.task());
  if (!evaluation.ok()) return evaluation.status();
  v1::EvaluateResponse ready;
  *ready.mutable_ready() = evaluation->ready();
  if (absl::Status status = call.Write(ready); !status.ok()) return status;

  const auto send = [&](std::size_t first_target, const Results& results) {
    v1::EvaluateResponse response;
    response.mutable_results()->set_first_target(first_target);
    AppendResults(results, *response.mutable_results());
    targets_ += results.statuses.size();
    return call.Write(response);
  };
  while (call.Read(&request)) {
    if (!request.has_targets()) {
      return absl::InvalidArgumentError("every message after the first must be targets");
    }
    if (absl::Status status = evaluation->Run(request.targets(), send); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status Handlers::EvaluateOnce(Call& call) {
  v1::EvaluateOnceRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  absl::StatusOr<Evaluation> evaluation = Evaluation::Start(request.setup(), catalog_, call.task());
  if (!evaluation.ok()) return evaluation.status();
  const std::size_t count = request.targets().points_size() / 3;
  const std::size_t most = kMaxUnaryResultBytes / evaluation->bytes_per_target();
  if (count > most) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the request has ", count, " targets, but one response holds the results of ",
                     most, ": use Evaluate"));
  }
  // The response and its bytes.
  const auto room = call.task().Reserve("the results", 2 * count * evaluation->bytes_per_target());
  if (!room.ok()) return room.status();
  v1::EvaluateOnceResponse response;
  *response.mutable_ready() = evaluation->ready();
  absl::Status status =
      evaluation->Run(request.targets(), [&](std::size_t, const Results& results) {
        AppendResults(results, *response.mutable_results());
        targets_ += results.statuses.size();
        return absl::OkStatus();
      });
  return status.ok() ? call.WriteLast(response) : status;
}

absl::Status Handlers::Solve(Call& call) {
  v1::SolveRequest request;
  if (absl::Status status = call.ReadOnly(&request); !status.ok()) return status;
  return AnswerSolve(request, catalog_, call);
}

absl::Status Handlers::SolveField(Call& call) { return AnswerSolveField(catalog_, call); }

absl::Status Handlers::ApplyOperator(Call& call) { return AnswerApplyOperator(catalog_, call); }

}  // namespace layerpot::server
