// A line on standard error that shows how far a long job has come.

#ifndef CLIENT_CLI_PROGRESS_LINE_H_
#define CLIENT_CLI_PROGRESS_LINE_H_

#include <chrono>
#include <cstddef>
#include <string>

namespace layerpot::cli {

// Shows nothing unless standard error is a terminal, and nothing for a job that ends quickly.
class ProgressLine {
 public:
  // `total` is the number of targets, for Update.
  explicit ProgressLine(std::size_t total = 0);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { Erase(); }

  bool is_enabled() const { return enabled_; }
  void Update(std::size_t done);
  // For steps that may be far apart, so that none is skipped.
  void Show(const std::string& text);
  // Makes room for other output, until the next update.
  void Erase();

 private:
  using Clock = std::chrono::steady_clock;

  const std::size_t total_;
  const bool enabled_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point next_draw_;
  bool visible_ = false;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_PROGRESS_LINE_H_
