// Runs the project's programs as a user would.

#ifndef TESTS_SUPPORT_PROCESS_H_
#define TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

namespace layerpot::testing {

struct Outcome {
  // 128 plus the signal's number if one ended the process.
  int exit_code = 0;
  std::string out;
  std::string err;
};

// A child process. It is killed if this object or the test program ends first.
class Process {
 public:
  Process(const std::string& program, const std::vector<std::string>& arguments,
          const std::string& directory);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // The next line of standard output, without its newline.
  std::string ReadLine();
  // The rest of that line, which must start with `label`. Throws with the process's errors if not.
  std::string ReadAddress(const std::string& label = "listening on ");
  // A number from /proc, such as "VmHWM:" in KiB. Throws if the process has died.
  double StatusField(const std::string& name) const;
  pid_t id() const { return pid_; }
  void Signal(int signal) const;
  // Call once.
  Outcome Wait();

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  File out_{nullptr, &std::fclose};
  File err_{std::tmpfile(), &std::fclose};
  pid_t pid_ = 0;
};

}  // namespace layerpot::testing

#endif  // TESTS_SUPPORT_PROCESS_H_
