#include "bench/harness.h"

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/report.h"
#include "client/io/npy.h"
#include "layerpot/v1/service.grpc.pb.h"

namespace layerpot::bench {
namespace {

class Echo final : public v1::LayerpotService::Service {
  grpc::Status Evaluate(
      grpc::ServerContext*,
      grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>* stream) override {
    v1::EvaluateRequest request;
    v1::EvaluateResponse response;
    while (stream->Read(&request)) {
      *response.mutable_results()->mutable_gradients() = request.targets().points();
      stream->Write(response);
    }
    return grpc::Status::OK;
  }
};

}  // namespace

ServerProcess::ServerProcess(const Programs& programs, int threads)
    : process_(programs.server, {"--listen", "127.0.0.1:0", "--threads", absl::StrCat(threads)},
               "."),
      address_(process_.ReadAddress()),
      client_(Client::Connect(address_).value()) {}

double ServerProcess::PeakGibibytes() const { return process_.StatusField("VmHWM:") / (1 << 20); }

void Scratch::Save(const std::string& name, std::span<const double> numbers,
                   std::size_t columns) const {
  std::ofstream file(folder_.path() + "/" + name, std::ios::binary);
  file << io::NpyHeader(std::array{numbers.size() / columns, columns});
  file.write(reinterpret_cast<const char*>(numbers.data()),
             static_cast<std::streamsize>(numbers.size_bytes()));
  if (!file.flush()) throw std::runtime_error("cannot write " + name);
}

std::string Scratch::Run(const std::string& program,
                         const std::vector<std::string>& arguments) const {
  const testing::Outcome outcome = testing::Process(program, arguments, folder_.path()).Wait();
  if (outcome.exit_code != 0) throw std::runtime_error(program + " failed: " + outcome.err);
  return outcome.out;
}

double BareRoundTrip() {
  Echo echo;
  int port = 0;
  const auto server = grpc::ServerBuilder()
                          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                          .RegisterService(&echo)
                          .BuildAndStart();
  const auto stub = v1::LayerpotService::NewStub(
      grpc::CreateChannel(absl::StrCat("127.0.0.1:", port), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  const auto stream = stub->Evaluate(&context);
  v1::EvaluateRequest request;
  request.mutable_targets()->mutable_points()->Resize(3, 1);
  v1::EvaluateResponse response;
  const double seconds = MedianTime(2000, [&](int) {
    if (!stream->Write(request) || !stream->Read(&response))
      throw std::runtime_error("the echo server does not answer");
  });
  stream->WritesDone();
  stream->Finish();
  return seconds;
}

}  // namespace layerpot::bench
