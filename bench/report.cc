#include "bench/report.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <vector>

#include "absl/strings/str_format.h"

namespace layerpot::bench {

double Time(absl::FunctionRef<void()> work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double BestTime(int repeats, absl::FunctionRef<void()> work) {
  double best = HUGE_VAL;
  for (int i = 0; i < repeats; ++i) best = std::min(best, Time(work));
  return best;
}

double MedianTime(int repeats, absl::FunctionRef<void(int)> work) {
  std::vector<double> times(repeats);
  for (int i = 0; i < repeats; ++i) times[i] = Time([&] { work(i); });
  std::sort(times.begin(), times.end());
  return times[repeats / 2];
}

void PrintHeader() {
  absl::PrintF(
      "\n| workload | measured | against | ratio | goal | error: value, gradient "
      "|\n|---|---|---|---|---|---|\n");
}

void Print(const Row& row) {
  std::string goal;
  if (row.goal.kind != Goal::Kind::kNone) {
    const bool at_least = row.goal.kind == Goal::Kind::kAtLeast;
    const bool met = at_least ? row.ratio >= row.goal.limit : row.ratio <= row.goal.limit;
    goal =
        absl::StrFormat("%s %g%s", at_least ? "≥" : "≤", row.goal.limit, met ? "" : ", **missed**");
  }
  absl::PrintF("| %s | %s | %s | %.3g | %s | %s |\n", row.workload, row.measured, row.against,
               row.ratio, goal, row.error);
  std::fflush(stdout);
}

std::string Duration(double seconds) {
  if (seconds >= 1) return absl::StrFormat("%.3g s", seconds);
  if (seconds >= 1e-3) return absl::StrFormat("%.3g ms", seconds * 1e3);
  return seconds >= 1e-6 ? absl::StrFormat("%.3g µs", seconds * 1e6)
                         : absl::StrFormat("%.3g ns", seconds * 1e9);
}

}  // namespace layerpot::bench
