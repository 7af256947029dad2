// Tells the user what is wrong with an answer, and what to do next.

#ifndef CORE_SOLVE_REGIONS_WARNINGS_H_
#define CORE_SOLVE_REGIONS_WARNINGS_H_

#include <span>
#include <string>
#include <vector>

#include "core/solve/regions/estimate.h"
#include "core/solve/regions/setting.h"

namespace layerpot::core {

struct Shortfall {
  double tolerance = 0;
  // The estimated error, and the part of it that refinement could lower.
  double error = 0;
  double refinable_error = 0;
  // Why it did not.
  std::string obstacle;
};

std::vector<std::string> Warnings(const Setting& setting, std::span<const TileElement> elements,
                                  const Estimate& estimate, const Shortfall& shortfall);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_WARNINGS_H_
