// Makes u from the layers of an answer: their sum with the incident field, over the permittivity.
//
// The permittivity at a target is that far away plus the double layer of its steps. Dividing by it
// as it was evaluated makes a constant u exact, whatever gaps rounding leaves between the tiles.

#ifndef CORE_SOLVE_REGIONS_ANSWER_FIELDS_H_
#define CORE_SOLVE_REGIONS_ANSWER_FIELDS_H_

#include <memory>
#include <vector>

#include "core/engine/composition.h"
#include "core/engine/engine.h"
#include "core/solve/regions/tile_error_map.h"

namespace layerpot::core {

// What a solution keeps of its problem.
struct AnswerContext {
  Units units;
  std::shared_ptr<const Incident> incident;
  double far_medium = 1;
  // Whether an interface just ends, so that the layers give the media only roughly.
  bool has_loose_end = false;
  bool has_edges = false;
  // Whether u less the sources' own fields is wanted.
  bool is_reaction = false;
  // Whether the side of a target on the surface is always that of the domain.
  bool has_only_boundary = false;
  // The goal, and the error that does not fade with the distance.
  double tolerance = 0;
  double lasting_error = 0;
};

// A derivative may lose this factor against the goal.
inline constexpr double kDerivativeLoss = 100;

// The tolerance for the layers of an answer to `goal`, if its fields are `share` times their size.
double LayerToleranceFor(const Answer& answer, double goal, const EvaluateSettings& settings,
                         double share);

class AnswerFields final : public Composition {
 public:
  // `layers` come from LayersOf.
  AnswerFields(std::shared_ptr<const Answer> answer, AnswerContext context, const FieldSet& layers);

  std::vector<double> Scales() const override { return answer_->estimate.sizes; }
  EvaluateSettings LayerSettings(const EvaluateSettings& settings) const override;
  Results Compose(std::span<const double> targets, const Results& layers,
                  const EvaluateSettings& settings) const override;

 private:
  // The permittivity of the medium that is nearest to `value`.
  double Nearest(double value) const;
  Jet IncidentAt(const Vec3& point, double medium, SourceSum& sum) const;
  LocalErrors GoalsFor(std::span<const Jet> fields, const EvaluateSettings& settings) const;

  std::shared_ptr<const Answer> answer_;
  AnswerContext context_;
  TileErrorMap errors_;
  // All permittivities, ascending, and the least that is not 0.
  std::vector<double> media_;
  double weakest_ = HUGE_VAL;
  bool has_steps_;
  // The size of u over that of its layers, in the field where that is least.
  double share_ = 1;
  // The side that conducts, if all insulated tiles agree.
  Side live_side_ = Side::kAverage;
  double diameter_;
  double patch_diameter_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_ANSWER_FIELDS_H_
