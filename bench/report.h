// Timing, and the table that the benchmarks print.

#ifndef BENCH_REPORT_H_
#define BENCH_REPORT_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"

namespace layerpot::bench {

// The wall-clock seconds that `work` takes.
double Time(absl::FunctionRef<void()> work);
// The least of several such times.
double BestTime(int repeats, absl::FunctionRef<void()> work);
// The median of the times of work(0), work(1), ...
double MedianTime(int repeats, absl::FunctionRef<void(int)> work);

// What a row is measured against, in the same run and the same unit.
struct Peer {
  std::string name;
  double amount = 0;
};

// One measurement. Less is always better.
struct Row {
  enum class Unit { kSeconds, kGibibytes, kError };

  std::string workload;
  double amount = 0;
  std::optional<Peer> peer = std::nullopt;
  // The largest errors: of a value, a gradient and a second derivative.
  std::string errors = {};
  Unit unit = Unit::kSeconds;
};
using Rows = std::vector<Row>;

// Keeps the better of each row. `best` is empty, or has the same workloads.
void KeepBest(const Rows& rows, Rows& best);

// As a Markdown table. `other` is empty, or has the same rows as measured on another server.
void PrintHeader(bool has_other);
void Print(const Rows& rows, bool has_other, const Rows& other);

}  // namespace layerpot::bench

#endif  // BENCH_REPORT_H_
