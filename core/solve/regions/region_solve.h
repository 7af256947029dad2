// The rounds of a solve: discretize, have the data sampled, solve, estimate, and go on or stop.

#ifndef CORE_SOLVE_REGIONS_REGION_SOLVE_H_
#define CORE_SOLVE_REGIONS_REGION_SOLVE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/solve/regions/boundary_data.h"
#include "core/solve/regions/estimate.h"
#include "core/solve/regions/refinement.h"
#include "core/solve/regions/setting.h"

namespace layerpot::core {

// A finished round.
struct Answer {
  std::size_t memory_bytes() const;

  std::vector<TileElement> elements;
  std::int64_t line_count = 0;
  // Their columns are the elements' nodes.
  TileFields fields;
  Estimate estimate;
  // As RoundResult::far_medium.
  double far_medium = 1;
};

// What the rounds leave to the kind of problem. It has no state.
class Formulation {
 public:
  virtual ~Formulation() = default;

  // Solves on `tree` and estimates the errors. Leaves out Answer::elements and line_count.
  virtual absl::StatusOr<Answer> Solve(
      const Setting& setting, const TileTree& tree, const Matrix& data, const RoundOptions& options,
      absl::FunctionRef<void(const SolveProgress&)> report) const = 0;
  // What that keeps of the near pairs.
  virtual std::size_t OperatorBytes(const Setting& setting, const TileTree& tree) const = 0;
  // The first round has lower orders if it would have more nodes than this.
  virtual std::size_t MostFirstNodes() const { return SIZE_MAX; }
};

// That of round.h.
const Formulation& PotentialFormulation();

// For one thread at a time. A step that throws changes nothing.
class RegionSolve {
 public:
  using Clock = std::chrono::steady_clock;

  // Chooses the first discretization. The time limit counts from `start`.
  RegionSolve(const Formulation& formulation, std::shared_ptr<const CheckedProblem> problem,
              std::shared_ptr<const Arrangement> arrangement, const FieldSettings& settings,
              Clock::time_point start);

  bool is_done() const { return tree_ == nullptr; }
  // Where the next round needs a condition's data.
  Nodes PointsOf(std::size_t condition) const {
    return CheckPointsOf(setting(), *tree_, condition);
  }
  // Solves a round, and chooses the next.
  absl::Status Step(const SampledData& samples,
                    const std::function<void(const SolveProgress&)>& progress);
  void StopForMemory();

  // Null until a round has been finished. The rest needs one.
  const std::shared_ptr<const Answer>& answer() const { return answer_; }
  SolveReport Report() const;
  bool was_cut_short() const { return was_cut_short_; }

  Setting setting() const {
    return {*problem_, *arrangement_, *incident_, settings_.charges_only, tolerance_};
  }
  const std::shared_ptr<const Incident>& incident() const { return incident_; }
  std::size_t memory_bytes() const;

 private:
  // What comes after a round: a discretization, or the reason for none if the goal is not met.
  struct Sequel {
    std::unique_ptr<const TileTree> tree = nullptr;
    std::int64_t line_count = 0;
    std::string obstacle = {};
    bool is_cut_short = false;
  };

  double ErrorOf(const Estimate& estimate, std::size_t field) const;
  // The largest error that refinement can lower.
  double RefinableError(const Estimate& estimate) const;
  double LayerTolerance(double goal, double cancellation) const;
  Sequel ChooseSequel(const Answer& answer) const;
  bool IsLate() const;

  const Formulation& formulation_;
  std::shared_ptr<const CheckedProblem> problem_;
  std::shared_ptr<const Arrangement> arrangement_;
  std::shared_ptr<const Incident> incident_;
  FieldSettings settings_;
  Clock::time_point start_;
  double tolerance_;
  // What a small job aims at.
  double ambition_;
  std::size_t max_nodes_ = 0;
  // The next round, or null if there is none.
  std::unique_ptr<const TileTree> tree_;
  std::int64_t line_count_ = 0;
  std::shared_ptr<const Answer> answer_;
  // The round with the least error, which stands if refinement gives up.
  std::shared_ptr<const Answer> best_;
  // RefinableError of each finished round.
  std::vector<double> history_;
  int iterations_ = 0;
  std::string obstacle_;
  bool was_cut_short_ = false;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_REGION_SOLVE_H_
