#include "server/service.h"

#include <algorithm>
#include <cstddef>
#include <exception>
#include <new>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "server/convert.h"
#include "server/evaluation.h"
#include "server/limits.h"
#include "server/upload.h"

namespace layerpot::server {
namespace {

// Runs a handler's body. This is the only place where errors and exceptions become gRPC statuses.
grpc::Status Handle(absl::FunctionRef<absl::Status()> body) {
  // The message travels percent-encoded in a header, and clients refuse headers above 8 KiB.
  constexpr std::size_t kMaxMessageLength = 2000;
  try {
    const absl::Status status = body();
    return {static_cast<grpc::StatusCode>(status.code()),
            std::string(status.message().substr(0, kMaxMessageLength))};
  } catch (const std::bad_alloc&) {
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, "the server ran out of memory"};
  } catch (const std::exception& error) {
    return {grpc::StatusCode::INTERNAL, absl::StrCat("internal error: ", error.what())};
  }
}

absl::Status Cancelled() { return absl::CancelledError("the call was cancelled"); }

}  // namespace

grpc::Status Service::RegisterGeometry(grpc::ServerContext* context,
                                       grpc::ServerReader<v1::RegisterGeometryRequest>* reader,
                                       v1::RegisterGeometryResponse* response) {
  return Handle([&] {
    const auto input = ReceiveSurface([&](auto* request) { return reader->Read(request); });
    if (!input.ok()) return input.status();
    if (context->IsCancelled()) return Cancelled();
    const absl::StatusOr<Registration> registration = registry_.AddGeometry(*input);
    if (!registration.ok()) return registration.status();
    *response->mutable_geometry() = ToMessage(registration->handle);
    response->set_already_registered(registration->already_registered);
    return absl::OkStatus();
  });
}

grpc::Status Service::GetGeometry(grpc::ServerContext* /*context*/,
                                  const v1::GetGeometryRequest* request,
                                  v1::GetGeometryResponse* response) {
  return Handle([&] {
    const absl::StatusOr<GeometryHandle> handle = registry_.FindGeometry(request->geometry_id());
    if (handle.ok()) *response->mutable_geometry() = ToMessage(*handle);
    return handle.status();
  });
}

grpc::Status Service::ListGeometries(grpc::ServerContext* /*context*/,
                                     const v1::ListGeometriesRequest* request,
                                     v1::ListGeometriesResponse* response) {
  return Handle([&] {
    const std::size_t size = request->page_size() == 0
                                 ? kMaxPageSize
                                 : std::min<std::size_t>(request->page_size(), kMaxPageSize);
    std::vector<GeometryHandle> page = registry_.ListGeometries(request->page_token(), size + 1);
    if (page.size() > size) {
      page.pop_back();
      response->set_next_page_token(page.back().id);
    }
    for (const GeometryHandle& handle : page) *response->add_geometries() = ToMessage(handle);
    return absl::OkStatus();
  });
}

grpc::Status Service::DeleteGeometry(grpc::ServerContext* /*context*/,
                                     const v1::DeleteGeometryRequest* request,
                                     v1::DeleteGeometryResponse* /*response*/) {
  return Handle([&] { return registry_.DeleteGeometry(request->geometry_id()); });
}

grpc::Status Service::ReadNodes(grpc::ServerContext* /*context*/,
                                const v1::ReadNodesRequest* request,
                                grpc::ServerWriter<v1::ReadNodesResponse>* writer) {
  return Handle([&] {
    const absl::StatusOr<GeometryHandle> handle = registry_.FindGeometry(request->geometry_id());
    if (!handle.ok()) return handle.status();
    std::span<const core::Node> rest = handle->geometry->nodes();
    while (!rest.empty()) {
      const std::size_t count = std::min(rest.size(), kResponseBytes / sizeof(core::Node));
      if (!writer->Write(ToMessage(rest.first(count)))) return Cancelled();
      rest = rest.subspan(count);
    }
    return absl::OkStatus();
  });
}

grpc::Status Service::UploadDensity(grpc::ServerContext* context,
                                    grpc::ServerReader<v1::UploadDensityRequest>* reader,
                                    v1::UploadDensityResponse* response) {
  return Handle([&] {
    const auto upload =
        ReceiveDensity([&](auto* request) { return reader->Read(request); }, registry_);
    if (!upload.ok()) return upload.status();
    if (context->IsCancelled()) return Cancelled();
    const auto handle = registry_.AddDensity(upload->geometry, upload->values, upload->options);
    if (handle.ok()) *response->mutable_density() = ToMessage(*handle);
    return handle.status();
  });
}

grpc::Status Service::Evaluate(
    grpc::ServerContext* context,
    grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>* stream) {
  return Handle([&] {
    v1::EvaluateRequest request;
    if (!stream->Read(&request) || !request.has_setup()) {
      return absl::InvalidArgumentError("the first message must be the set-up");
    }
    absl::StatusOr<Evaluation> evaluation = Evaluation::Start(request.setup(), registry_, queue_);
    if (!evaluation.ok()) return evaluation.status();
    v1::EvaluateResponse response;
    *response.mutable_ready() = evaluation->Ready();
    if (!stream->Write(response)) return Cancelled();

    const auto send = [&](std::size_t first_target, const core::Results& results) {
      v1::ResultBatch& batch = *response.mutable_results();
      batch.Clear();
      batch.set_first_target(first_target);
      AppendResults(results, batch);
      return stream->Write(response) ? absl::OkStatus() : Cancelled();
    };
    while (stream->Read(&request)) {
      if (!request.has_targets()) {
        return absl::InvalidArgumentError("every message after the first must be targets");
      }
      if (absl::Status status = evaluation->Run(request.targets(), send,
                                                [context] { return context->IsCancelled(); });
          !status.ok()) {
        return status;
      }
    }
    return absl::OkStatus();
  });
}

grpc::Status Service::EvaluateOnce(grpc::ServerContext* context,
                                   const v1::EvaluateOnceRequest* request,
                                   v1::EvaluateOnceResponse* response) {
  return Handle([&] {
    absl::StatusOr<Evaluation> evaluation = Evaluation::Start(request->setup(), registry_, queue_);
    if (!evaluation.ok()) return evaluation.status();
    const std::size_t count = request->targets().points_size() / 3;
    const std::size_t most = kMaxUnaryResultBytes / evaluation->bytes_per_target();
    if (count > most) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the request has ", count,
                       " targets, but one response holds the results of ", most, ": use Evaluate"));
    }
    *response->mutable_ready() = evaluation->Ready();
    return evaluation->Run(
        request->targets(),
        [&](std::size_t, const core::Results& results) {
          AppendResults(results, *response->mutable_results());
          return absl::OkStatus();
        },
        [context] { return context->IsCancelled(); });
  });
}

}  // namespace layerpot::server
