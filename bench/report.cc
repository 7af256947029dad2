#include "bench/report.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <vector>

#include "absl/strings/str_format.h"

namespace layerpot::bench {
namespace {

std::string WithUnit(double amount, Row::Unit unit) {
  if (unit == Row::Unit::kError) return absl::StrFormat("%.1e", amount);
  if (unit == Row::Unit::kGibibytes) return absl::StrFormat("%.2f GiB", amount);
  if (amount >= 1) return absl::StrFormat("%.3g s", amount);
  if (amount >= 1e-3) return absl::StrFormat("%.3g ms", amount * 1e3);
  return amount >= 1e-6 ? absl::StrFormat("%.3g µs", amount * 1e6)
                        : absl::StrFormat("%.3g ns", amount * 1e9);
}

}  // namespace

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

void KeepBest(const Rows& rows, Rows& best) {
  if (best.empty()) best = rows;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    best[i].amount = std::min(best[i].amount, rows[i].amount);
    if (std::optional<Peer>& peer = best[i].peer; peer && rows[i].peer)
      peer->amount = std::min(peer->amount, rows[i].peer->amount);
  }
}

void PrintHeader(bool has_other) {
  absl::PrintF("| workload | measured | against | errors |%s\n|---|---|---|---|%s\n",
               has_other ? " other server |" : "", has_other ? "---|" : "");
}

void Print(const Rows& rows, bool has_other, const Rows& other) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Row& row = rows[i];
    const auto over = [&row](double amount) {
      return absl::StrFormat("%.3g × %s", row.amount / amount, WithUnit(amount, row.unit));
    };
    absl::PrintF("| %s | %s | %s | %s |", row.workload, WithUnit(row.amount, row.unit),
                 row.peer ? over(row.peer->amount) + ", " + row.peer->name : "", row.errors);
    if (has_other) absl::PrintF(" %s |", other.empty() ? "" : over(other[i].amount));
    absl::PrintF("\n");
  }
  std::fflush(stdout);
}

}  // namespace layerpot::bench
