// The processes and files that the service's benchmarks need. Everything throws on failure.

#ifndef BENCH_HARNESS_H_
#define BENCH_HARNESS_H_

#include <cstddef>
#include <span>
#include <string>

#include "layerpot/client.h"
#include "tests/support/process.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::bench {

// The programs that a workload runs.
struct Programs {
  // This build's layerpot-server, or another release's.
  std::string server;
  // A Python that has fmm3dpy, or empty to leave FMM3D out.
  std::string python;
  // Likewise for fastcap2.
  std::string fastcap2 = {};
};

// A fresh layerpot-server on a loopback port.
class ServerProcess {
 public:
  ServerProcess(const Programs& programs, int threads);

  const std::string& address() const { return address_; }
  const Client& client() const { return client_; }
  // The most memory that it has had resident.
  double PeakGibibytes() const;
  // Of all its threads so far.
  double ProcessorSeconds() const;

 private:
  testing::Process process_;
  std::string address_;
  Client client_;
};

// What a process took from its start to its end.
struct Usage {
  double processor_seconds = 0;
  double wall_seconds = 0;
  double peak_gibibytes = 0;
};

// A temporary folder for the files of other programs.
class Scratch {
 public:
  // Writes rows of `columns` numbers as the .npy file `name`.
  void Save(const std::string& name, std::span<const double> numbers, std::size_t columns) const;
  void Write(const std::string& name, const std::string& bytes) const;
  std::string PathOf(const std::string& name) const { return folder_.path() + "/" + name; }
  // Runs a program in this folder, and returns its standard output.
  std::string Run(const std::string& program, const std::vector<std::string>& arguments) const;
  // The same for a program that prints less than a pipe holds.
  Usage Measure(const std::string& program, const std::vector<std::string>& arguments) const;

 private:
  testing::ScratchFolder folder_;
};

// The median seconds for a batch of targets to go to a gRPC server that computes nothing, and to
// come back with a value and a gradient each.
double BareRoundTrip(int targets = 1, int repeats = 2000);

}  // namespace layerpot::bench

#endif  // BENCH_HARNESS_H_
