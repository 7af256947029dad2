// A layerpot-server process on a free loopback port, and what the kernel tells about it.

#ifndef TESTS_SOAK_SERVER_H_
#define TESTS_SOAK_SERVER_H_

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace layerpot::soak {

class Server {
 public:
  explicit Server(std::vector<std::string> flags);

  const std::string& address() const { return address_; }
  testing::Process& process() { return process_; }

  double ResidentMebibytes() const { return StatusField("VmRSS:") / 1024; }
  double PeakMebibytes() const { return StatusField("VmHWM:") / 1024; }
  int Threads() const { return static_cast<int>(StatusField("Threads:")); }
  double ProcessorSeconds() const;

 private:
  // Throws if the server has died.
  double StatusField(const std::string& name) const;

  testing::Process process_;
  std::string address_;
};

// A new folder that goes with this object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace layerpot::soak

#endif  // TESTS_SOAK_SERVER_H_
