// Fields that are more than layers: those of a solved problem with media and sources.

#ifndef CORE_ENGINE_COMPOSITION_H_
#define CORE_ENGINE_COMPOSITION_H_

#include <span>
#include <vector>

#include "core/evaluate/settings.h"
#include "layerpot/field.h"

namespace layerpot::core {

// Makes such fields from the layers of a FieldSet. Thread-safe.
class Composition {
 public:
  virtual ~Composition() = default;

  // For each of its fields, the size that a tolerance multiplies.
  virtual std::vector<double> Scales() const = 0;

  // What the layers must be evaluated with. Settings that share their prepared fields must give
  // settings that do.
  virtual EvaluateSettings LayerSettings(const EvaluateSettings& settings) const = 0;

  // `layers` are at `targets`, and come from LayerSettings(settings).
  virtual Results Compose(std::span<const double> targets, const Results& layers,
                          const EvaluateSettings& settings) const = 0;
};

}  // namespace layerpot::core

#endif  // CORE_ENGINE_COMPOSITION_H_
