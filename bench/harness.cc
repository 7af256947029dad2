#include "bench/harness.h"

#include <grpcpp/grpcpp.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <optional>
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
      v1::ResultBatch& results = *response.mutable_results();
      *results.mutable_gradients() = request.targets().points();
      results.mutable_values()->Resize(results.gradients_size() / 3, 1);
      results.mutable_statuses()->Resize(results.values_size(), v1::TARGET_STATUS_FINE);
      stream->Write(response);
    }
    return grpc::Status::OK;
  }
};

std::string OutputOf(const std::string& program, const testing::Outcome& outcome) {
  if (outcome.exit_code != 0) throw std::runtime_error(program + " failed: " + outcome.err);
  return outcome.out;
}

}  // namespace

ServerProcess::ServerProcess(const Programs& programs, int threads)
    : process_(programs.server, {"--listen", "127.0.0.1:0", "--threads", absl::StrCat(threads)},
               "."),
      address_(process_.ReadAddress()),
      client_(Client::Connect(address_).value()) {}

double ServerProcess::PeakGibibytes() const { return process_.StatusField("VmHWM:") / (1 << 20); }

double ServerProcess::ProcessorSeconds() const {
  clockid_t clock = {};
  timespec time = {};
  if (clock_getcpuclockid(process_.id(), &clock) != 0 || clock_gettime(clock, &time) != 0)
    throw std::runtime_error("cannot read the server's processor time");
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

void Scratch::Save(const std::string& name, std::span<const double> numbers,
                   std::size_t columns) const {
  Write(name, io::NpyHeader(std::array{numbers.size() / columns, columns})
                  .append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()));
}

void Scratch::Write(const std::string& name, const std::string& bytes) const {
  std::ofstream file(PathOf(name), std::ios::binary);
  if (!(file << bytes).flush()) throw std::runtime_error("cannot write " + name);
}

std::string Scratch::Run(const std::string& program,
                         const std::vector<std::string>& arguments) const {
  return OutputOf(program, testing::Process(program, arguments, folder_.path()).Wait());
}

Usage Scratch::Measure(const std::string& program,
                       const std::vector<std::string>& arguments) const {
  std::optional<testing::Process> process;
  rusage used = {};
  const double wall_seconds = Time([&] {
    process.emplace(program, arguments, folder_.path());
    // Only the system call tells the usage and yet leaves the process for Wait.
    siginfo_t info = {};
    syscall(SYS_waitid, P_PID, process->id(), &info, WEXITED | WNOWAIT, &used);
  });
  OutputOf(program, process->Wait());
  const auto seconds = [](const timeval& time) { return time.tv_sec + 1e-6 * time.tv_usec; };
  return {.processor_seconds = seconds(used.ru_utime) + seconds(used.ru_stime),
          .wall_seconds = wall_seconds,
          .peak_gibibytes = static_cast<double>(used.ru_maxrss) / (1 << 20)};
}

double BareRoundTrip(int targets, int repeats) {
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
  request.mutable_targets()->mutable_points()->Resize(3 * targets, 1);
  v1::EvaluateResponse response;
  const double seconds = MedianTime(repeats, [&](int) {
    if (!stream->Write(request) || !stream->Read(&response))
      throw std::runtime_error("the echo server does not answer");
  });
  stream->WritesDone();
  stream->Finish();
  return seconds;
}

}  // namespace layerpot::bench
