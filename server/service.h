// The handlers of layerpot.v1.LayerpotService. Each call runs on a thread of gRPC's, which may
// block.

#ifndef SERVER_SERVICE_H_
#define SERVER_SERVICE_H_

#include "layerpot/v1/service.grpc.pb.h"
#include "server/compute_queue.h"
#include "server/registry.h"

namespace layerpot::server {

class Service final : public v1::LayerpotService::Service {
 public:
  // Both must outlive the service.
  Service(Registry& registry, ComputeQueue& queue) : registry_(registry), queue_(queue) {}

  grpc::Status RegisterGeometry(grpc::ServerContext* context,
                                grpc::ServerReader<v1::RegisterGeometryRequest>* reader,
                                v1::RegisterGeometryResponse* response) override;
  grpc::Status GetGeometry(grpc::ServerContext* context, const v1::GetGeometryRequest* request,
                           v1::GetGeometryResponse* response) override;
  grpc::Status ListGeometries(grpc::ServerContext* context,
                              const v1::ListGeometriesRequest* request,
                              v1::ListGeometriesResponse* response) override;
  grpc::Status DeleteGeometry(grpc::ServerContext* context,
                              const v1::DeleteGeometryRequest* request,
                              v1::DeleteGeometryResponse* response) override;
  grpc::Status ReadNodes(grpc::ServerContext* context, const v1::ReadNodesRequest* request,
                         grpc::ServerWriter<v1::ReadNodesResponse>* writer) override;
  grpc::Status UploadDensity(grpc::ServerContext* context,
                             grpc::ServerReader<v1::UploadDensityRequest>* reader,
                             v1::UploadDensityResponse* response) override;
  grpc::Status Evaluate(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>* stream) override;
  grpc::Status EvaluateOnce(grpc::ServerContext* context, const v1::EvaluateOnceRequest* request,
                            v1::EvaluateOnceResponse* response) override;

 private:
  Registry& registry_;
  ComputeQueue& queue_;
};

}  // namespace layerpot::server

#endif  // SERVER_SERVICE_H_
