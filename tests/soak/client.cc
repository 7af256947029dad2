#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/support/byte_buffer.h>

#include <array>
#include <cmath>
#include <future>
#include <iostream>
#include <optional>
#include <stop_token>
#include <thread>
#include <utility>

#include "tests/soak/problem.h"
#include "tests/soak/trials.h"

namespace layerpot::soak {
namespace {

using Clock = std::chrono::steady_clock;

// Ends one job, for a reason that a server under this load may give.
struct Interrupted {
  const char* word;
};

template <typename T>
T Take(absl::StatusOr<T> result) {
  const absl::Status& status = result.status();
  if (absl::IsResourceExhausted(status)) throw Interrupted{"refused"};
  if (absl::IsDeadlineExceeded(status) || absl::IsCancelled(status)) throw Interrupted{"cancelled"};
  Require(status.ok(), status.ToString());
  return *std::move(result);
}

void Expect(const absl::Status& status, absl::StatusCode code) {
  if (status.code() == code) return;
  Require(!status.ok(), "a bad request was accepted");
  Take<int>(status);
}

// Does one random thing after another, as a front end might.
class User {
 public:
  User(const std::string& address, unsigned seed, std::chrono::seconds duration)
      : address_(address),
        random_(seed),
        client_(Take(Client::Connect(address, {.timeout = absl::Minutes(1)}))
                    .With({.deadline = absl::Now() + absl::FromChrono(duration)})) {}

  void Step() {
    const int choice = Below(100);
    if (choice < 45) {
      Evaluate(20 + Below(200), {});
    } else if (choice < 48) {
      Evaluate(2000 + Below(8000), {});
    } else if (choice < 60) {
      StreamBatches();
    } else if (choice < 70) {
      Cancel();
    } else if (choice < 75) {
      Drop();
    } else {
      SendBadRequest();
    }
  }

 private:
  struct Job {
    Problem problem;
    std::vector<int> variants;
    EvaluateOptions options;
    Geometry geometry;
    Potential potential;
  };

  int Below(int count) { return static_cast<int>(random_() % count); }
  static void Say(const char* word) { std::cout << word << std::endl; }

  // A few surfaces are shared by all. The others come once, and fill the cache.
  Job Prepare() {
    const int kind = Below(10);
    const Problem problem = kind < 5   ? Problem::Cube(1 + Below(2), 2 + 2 * Below(3))
                            : kind < 8 ? Problem::Sphere(2 << Below(3))
                                       : Problem::Cube(1 + 1e-6 * Below(1000000), 2 + Below(14));
    const Geometry geometry = Take(client_.Register(problem.surface(), {.persist = Below(8) == 0}));
    const Nodes nodes = Take(geometry.ReadNodes());
    std::vector<int> variants(Below(6) == 0 ? 3 : 1);
    std::vector<Field> fields;
    for (int& variant : variants) {
      variant = Below(4) == 0 ? Below(1000000) : Below(2);
      fields.push_back(problem.MakeField(nodes, variant));
    }
    return {problem,
            variants,
            {.gradient = Below(2) == 0, .tolerance = Below(2) == 0 ? 1e-6 : 1e-9},
            geometry,
            Take(geometry.Potentials(std::move(fields)))};
  }

  static void Check(const Job& job, const std::vector<double>& targets, const Results& results) {
    job.problem.Check(targets, job.variants, job.options, results);
    std::cout << "targets " << results.statuses.size() << std::endl;
  }

  void Evaluate(int count, const std::optional<CallOptions>& limits) {
    const Job job = Prepare();
    const std::vector<double> targets = job.problem.MakeTargets(count, random_);
    const Potential potential = limits ? job.potential.With(*limits) : job.potential;
    Check(job, targets, Take(potential.Evaluate(targets, job.options)));
    Say("jobs");
  }

  void StreamBatches() {
    const Job job = Prepare();
    Stream stream = Take(job.potential.OpenStream(job.options));
    if (Below(4) == 0) Drop(job.geometry.info().id);
    for (int batch = 0; batch < 4; ++batch) {
      const std::vector<double> targets = job.problem.MakeTargets(1 + Below(40), random_);
      Check(job, targets, Take(stream.Evaluate(targets)));
      std::this_thread::sleep_for(std::chrono::milliseconds(Below(100)));
    }
    Say("streams");
  }

  void Cancel() {
    const absl::Duration patience = absl::Milliseconds(1 + Below(500));
    const int kind = Below(3);
    if (kind == 0) {
      Take(client_.With({.timeout = patience}).Register(Problem::Sphere(14 + Below(8)).surface()));
    } else if (kind == 1) {
      Evaluate(60000, CallOptions{.timeout = patience});
    } else {
      std::stop_source stop;
      const std::jthread canceller([&] {
        absl::SleepFor(2 * patience);
        stop.request_stop();
      });
      Evaluate(60000, CallOptions{.stop = stop.get_token()});
    }
  }

  void Drop(const std::string& id) {
    const absl::Status status = client_.Drop(id);
    if (!status.ok()) Expect(status, absl::StatusCode::kNotFound);
    Say("drops");
  }

  void Drop() {
    const std::vector<GeometryInfo> all = Take(client_.List());
    if (!all.empty()) Drop(all[Below(static_cast<int>(all.size()))].id);
  }

  absl::Status SendBytes(const char* method, const std::string& bytes) {
    const auto channel = grpc::CreateChannel(address_, grpc::InsecureChannelCredentials());
    const std::string path = std::string("/layerpot.v1.LayerpotService/") + method;
    const grpc::Slice slice(bytes);
    grpc::ByteBuffer response;
    grpc::ClientContext context;
    const grpc::ByteBuffer request(&slice, 1);
    std::promise<grpc::Status> end;
    grpc::GenericStub(channel).UnaryCall(&context, path, {}, &request, &response,
                                         [&end](const grpc::Status& got) { end.set_value(got); });
    const grpc::Status status = end.get_future().get();
    return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  }

  void SendBadRequest() {
    using enum absl::StatusCode;
    switch (Below(7)) {
      case 0:
        Expect(client_.Register(Problem::Cube(NAN, 1).surface()).status(), kInvalidArgument);
        break;
      case 1:
        Expect(client_.Register(Problem::Sphere(200 << Below(8)).surface()).status(),
               kResourceExhausted);
        break;
      case 2:
        Expect(client_.Find("g1-00").status(), kNotFound);
        break;
      case 3:
        Expect(Prepare().geometry.Potential({.dlp = std::vector<double>(5, 1.0)}).status(),
               kInvalidArgument);
        break;
      case 4:
        Expect(Prepare().potential.OpenStream({.tolerance = 1e-20}).status(), kInvalidArgument);
        break;
      case 5: {
        constexpr std::array kMethods = {"RegisterGeometry", "UploadDensity", "Evaluate",
                                         "EvaluateOnce"};
        Expect(SendBytes(kMethods[Below(4)], std::string(1 + Below(100000), '\xff')),
               kInvalidArgument);
        break;
      }
      default: {
        // Empty unknown fields, which take thirty times as much once they are parsed.
        std::string bytes;
        for (int i = 0; i < 1000000; ++i) bytes += {'\x7a', '\0'};
        Expect(SendBytes("GetGeometry", bytes), kResourceExhausted);
      }
    }
    Say("bad-requests");
  }

  std::string address_;
  std::mt19937 random_;
  Client client_;
};

}  // namespace

void RunClient(const std::string& address, unsigned seed, std::chrono::seconds duration) {
  const Clock::time_point end = Clock::now() + duration;
  User user(address, seed, duration);
  while (Clock::now() < end) {
    try {
      user.Step();
    } catch (const Interrupted& interrupted) {
      if (Clock::now() < end) std::cout << interrupted.word << std::endl;
    }
  }
}

}  // namespace layerpot::soak
