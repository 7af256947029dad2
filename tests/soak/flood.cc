#include <grpcpp/create_channel.h>

#include <future>
#include <map>
#include <memory>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "layerpot/v1/service.grpc.pb.h"
#include "tests/soak/problem.h"
#include "tests/soak/server.h"
#include "tests/soak/trials.h"

namespace layerpot::soak {
namespace {

constexpr int kFloodBudgetMebibytes = 256;

// Each stream has a connection of its own.
class RawStream {
 public:
  RawStream(const std::string& address, const std::string& id) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    // Otherwise this side would take in all results, read or not.
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    stub_ = v1::LayerpotService::NewStub(
        grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));
    stream_ = stub_->Evaluate(&context_);
    v1::EvaluateRequest request;
    request.mutable_setup()->set_geometry_id(id);
    request.mutable_setup()->set_gradient(true);
    request.mutable_setup()->add_fields()->mutable_dlp()->set_constant(1);
    v1::EvaluateResponse ready;
    if (stream_->Write(request)) stream_->Read(&ready);
  }

  void Send(const v1::EvaluateRequest& request) { stream_->Write(request); }

  // "answered", or why not.
  std::string AwaitAnswer() {
    if (v1::EvaluateResponse response; stream_->Read(&response)) return "answered";
    const grpc::Status status = stream_->Finish();
    // gRPC closes the connection if its own buffers are full.
    Require(
        status.error_code() == grpc::RESOURCE_EXHAUSTED || status.error_code() == grpc::UNAVAILABLE,
        "a large request failed with " + status.error_message());
    return "refused";
  }

 private:
  std::unique_ptr<v1::LayerpotService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::EvaluateRequest, v1::EvaluateResponse>> stream_;
};

// Sends a batch on each of many streams at once. Each reads one answer and then no more.
void Flood(int count, int mebibytes, bool is_cache_full) {
  Server server({"--threads", "2", "--memory", absl::StrCat(kFloodBudgetMebibytes, "MiB")});
  const Client client = Client::Connect(server.address()).value();
  // Twelve of these take 320 MiB.
  for (int columns = 48; is_cache_full && columns < 60; ++columns)
    client.Register({.parts = {BuiltInShape{absl::StrCat("torus:36x", columns, ":p=7")}}}).value();
  const Problem problem = Problem::Cube(1, 1);
  const Geometry geometry = client.Register(problem.surface()).value();
  v1::EvaluateRequest batch;
  batch.mutable_targets()->mutable_points()->Resize(mebibytes * (1 << 20) / 24 * 3, 100.0);

  std::vector<std::unique_ptr<RawStream>> streams(count);
  std::vector<std::future<std::string>> outcomes;
  outcomes.reserve(streams.size());
  for (auto& stream : streams)
    stream = std::make_unique<RawStream>(server.address(), geometry.info().id);
  for (auto& stream : streams) {
    outcomes.push_back(std::async(std::launch::async, [&] {
      stream->Send(batch);
      return stream->AwaitAnswer();
    }));
  }
  std::map<std::string, int> counts;
  for (auto& outcome : outcomes) ++counts[outcome.get()];
  // Returns only if the stalled streams hold no thread that computes.
  server.MillisecondsToRest();
  const double peak = server.PeakMebibytes();
  absl::PrintF(
      "%d streams of %d MiB, cache %s: %d answered, %d refused, peak resident %.0f MiB of %d + "
      "%d\n",
      count, mebibytes, is_cache_full ? "full" : "empty", counts["answered"], counts["refused"],
      peak, kFloodBudgetMebibytes, kAllowanceMebibytes);
  Require(kIsSanitized || peak <= kFloodBudgetMebibytes + kAllowanceMebibytes,
          "the server took too much memory");
  Require(client.List().ok(), "the server does not answer beside stalled streams");
}

}  // namespace

void RunFloods() {
  for (const bool is_cache_full : {false, true}) {
    Flood(100, 1, is_cache_full);
    Flood(1, 63, is_cache_full);
    Flood(16, 60, is_cache_full);
    Flood(2, 500, is_cache_full);
  }
}

}  // namespace layerpot::soak
