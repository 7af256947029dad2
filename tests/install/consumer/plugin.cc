// A shared library with the engine inside.

#include <layerpot/core.h>

#include <vector>

double DoubleLayerInProcess(const std::vector<double>& target) {
  const auto sphere =
      layerpot::local::Geometry::Create({.parts = {layerpot::BuiltInShape{"sphere:2:p=6"}}});
  return sphere.value().Potential({.dlp = 1.0}).value().Evaluate(target).value().values.at(0);
}
