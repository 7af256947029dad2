#include "client/cli/progress_line.h"

#include <unistd.h>

#include <cmath>
#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace layerpot::cli {
namespace {

constexpr std::chrono::milliseconds kFirstDelay{500};
constexpr std::chrono::milliseconds kInterval{200};
constexpr char kEraseLine[] = "\r\033[K";

}  // namespace

ProgressLine::ProgressLine(std::size_t total)
    : total_(total), enabled_(isatty(STDERR_FILENO) == 1), next_draw_(start_ + kFirstDelay) {}

void ProgressLine::Update(std::size_t done) {
  const Clock::time_point now = Clock::now();
  if (!enabled_ || done == 0 || now < next_draw_) return;
  next_draw_ = now + kInterval;
  const double fraction = static_cast<double>(done) / static_cast<double>(total_);
  const double elapsed = std::chrono::duration<double>(now - start_).count();
  const absl::Duration left = absl::Seconds(std::ceil(elapsed * (1 - fraction) / fraction));
  Show(absl::StrFormat("%3d%%  %d of %d targets, about %s left", 100 * done / total_, done, total_,
                       absl::FormatDuration(left)));
}

void ProgressLine::Show(const std::string& text) {
  if (!enabled_) return;
  std::cerr << kEraseLine << text;
  visible_ = true;
}

void ProgressLine::Erase() {
  if (visible_) std::cerr << kEraseLine;
  visible_ = false;
}

}  // namespace layerpot::cli
