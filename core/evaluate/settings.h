// What an evaluation computes, how well, and with what means.

#ifndef CORE_EVALUATE_SETTINGS_H_
#define CORE_EVALUATE_SETTINGS_H_

#include <cstddef>

#include "core/tree/far_method.h"
#include "layerpot/field.h"

namespace layerpot::core {

struct EvaluateSettings {
  // From 1e-12 to 1e-3.
  double tolerance = 1e-9;
  bool gradient = false;
  // Implies `gradient`.
  bool hessian = false;
  Side side = Side::kAverage;
  Method method = Method::kAuto;
  // The most threads to use. 0 means one a processor.
  int threads = 1;
  FarMethod far_method = FarMethod::kAuto;
  // The targets of the whole job, if this batch is a part of one.
  std::size_t job_size = 0;
  // For the expansions that dense targets earn.
  std::size_t max_box_bytes = std::size_t{256} << 20;
  // Each target earns as much as this many. Tests raise it to force the boxes on.
  double box_eagerness = 1;

  // As Layout::derivatives.
  int derivatives() const { return hessian ? 2 : gradient ? 1 : 0; }
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_SETTINGS_H_
