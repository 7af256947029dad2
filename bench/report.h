// Timing, and the table that the benchmarks print.

#ifndef BENCH_REPORT_H_
#define BENCH_REPORT_H_

#include <string>

#include "absl/functional/function_ref.h"

namespace layerpot::bench {

// The wall-clock seconds that `work` takes.
double Time(absl::FunctionRef<void()> work);
// The least of several such times.
double BestTime(int repeats, absl::FunctionRef<void()> work);

// The median of the times of work(0), work(1), ...
double MedianTime(int repeats, absl::FunctionRef<void(int)> work);

struct Goal {
  enum class Kind { kNone, kAtLeast, kAtMost };
  Kind kind = Kind::kNone;
  double limit = 0;
};

inline Goal AtLeast(double limit) { return {Goal::Kind::kAtLeast, limit}; }
inline Goal AtMost(double limit) { return {Goal::Kind::kAtMost, limit}; }

// One line of a Markdown table.
struct Row {
  std::string workload;
  std::string measured;
  std::string against;
  double ratio = 0;
  Goal goal = {};
  std::string error = {};
};

void PrintHeader();
void Print(const Row& row);

// With a fitting unit.
std::string Duration(double seconds);

}  // namespace layerpot::bench

#endif  // BENCH_REPORT_H_
