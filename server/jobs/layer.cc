#include "server/jobs/layer.h"

#include "server/jobs/convert.h"

namespace layerpot::server {

namespace {

absl::StatusOr<DensityHandle> FindOrAdd(const v1::Layer& layer, const GeometryHandle& geometry,
                                        Registry& registry, Task& task) {
  switch (layer.source_case()) {
    case v1::Layer::kDensityId:
      return registry.FindDensity(geometry, layer.density_id());
    case v1::Layer::kConstant:
      return registry.AddConstantDensity(task, geometry, layer.constant());
    case v1::Layer::kDensity:
      return registry.AddDensity(task, geometry,
                                 {layer.density().values().data(),
                                  static_cast<std::size_t>(layer.density().values_size())},
                                 ToOptions(layer.density()));
    case v1::Layer::SOURCE_NOT_SET:
      break;
  }
  return DensityHandle{};
}

}  // namespace

absl::StatusOr<DensityHandle> ResolveLayer(const v1::Layer& layer, const GeometryHandle& geometry,
                                           Registry& registry, Task& task) {
  absl::StatusOr<DensityHandle> handle = HeldBy(task, FindOrAdd(layer, geometry, registry, task));
  if (handle.ok() && handle->pin != nullptr) registry.UseDensity(task, geometry, *handle);
  return handle;
}

}  // namespace layerpot::server
