// A layerpot-server process on a free loopback port, and what the kernel tells about it.

#ifndef TESTS_SOAK_SERVER_H_
#define TESTS_SOAK_SERVER_H_

#include <string>
#include <vector>

#include "absl/base/config.h"
#include "tests/support/process.h"

namespace layerpot::soak {

// What the server may take beyond its budget.
inline constexpr int kAllowanceMebibytes = 128;

// The server is built alike, and a sanitizer multiplies its memory and its time.
#if defined(ABSL_HAVE_ADDRESS_SANITIZER) || defined(ABSL_HAVE_THREAD_SANITIZER)
inline constexpr bool kIsSanitized = true;
#else
inline constexpr bool kIsSanitized = false;
#endif

class Server {
 public:
  explicit Server(std::vector<std::string> flags);

  const std::string& address() const { return address_; }
  testing::Process& process() { return process_; }

  double ResidentMebibytes() const { return process_.StatusField("VmRSS:") / 1024; }
  double PeakMebibytes() const { return process_.StatusField("VmHWM:") / 1024; }
  int Threads() const { return static_cast<int>(process_.StatusField("Threads:")); }
  // Waits until the server uses less than a tenth of a processor.
  double MillisecondsToRest() const;

 private:
  double ProcessorSeconds() const;

  testing::Process process_;
  std::string address_;
};

}  // namespace layerpot::soak

#endif  // TESTS_SOAK_SERVER_H_
