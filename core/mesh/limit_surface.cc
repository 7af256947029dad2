#include "core/mesh/limit_surface.h"

#include <opensubdiv/far/patchMap.h>
#include <opensubdiv/far/patchTableFactory.h>
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/topologyDescriptor.h>
#include <opensubdiv/sdc/crease.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

namespace far = OpenSubdiv::Far;
namespace sdc = OpenSubdiv::Sdc;

// What OpenSubdiv asks of a value.
template <typename T>
struct Value {
  T value{};

  void Clear() { value = T{}; }
  void AddWithWeight(const Value& other, double weight) { value += weight * other.value; }
};

std::unique_ptr<far::TopologyRefiner> MakeRefiner(const ControlNet& net) {
  const std::vector<float> sharpness(std::max(net.creases.size(), net.sharp_vertices.size()),
                                     sdc::Crease::SHARPNESS_INFINITE);
  far::TopologyDescriptor topology;
  topology.numVertices = net.vertex_count;
  topology.numFaces = static_cast<int>(net.face_sizes.size());
  topology.numVertsPerFace = net.face_sizes.data();
  topology.vertIndicesPerFace = net.face_vertices.data();
  topology.numCreases = static_cast<int>(net.creases.size() / 2);
  topology.creaseVertexIndexPairs = net.creases.data();
  topology.creaseWeights = sharpness.data();
  topology.numCorners = static_cast<int>(net.sharp_vertices.size());
  topology.cornerVertexIndices = net.sharp_vertices.data();
  topology.cornerWeights = sharpness.data();
  sdc::Options options;
  options.SetVtxBoundaryInterpolation(sdc::Options::VTX_BOUNDARY_EDGE_AND_CORNER);
  std::unique_ptr<far::TopologyRefiner> refiner(
      far::TopologyRefinerFactory<far::TopologyDescriptor>::Create(
          topology, {net.is_triangular ? sdc::SCHEME_LOOP : sdc::SCHEME_CATMARK, options}));
  if (refiner == nullptr) throw std::runtime_error("OpenSubdiv refuses the control net");
  return refiner;
}

}  // namespace

template <typename T>
struct LimitSurface<T>::Tables {
  std::unique_ptr<const far::PatchTable> patches;
  std::unique_ptr<const far::PatchMap> map;
  // The control points of all levels, and then those of the patches at extraordinary vertices.
  std::vector<Value<T>> values;

  const far::PatchMap::Handle& Find(int domain, Uv at) const {
    return *map->FindPatch(domain, std::clamp(at.u, 0.0, 1.0), std::clamp(at.v, 0.0, 1.0));
  }
};

template <typename T>
LimitSurface<T>::LimitSurface(const ControlNet& net, std::span<const T> values, int isolation)
    : tables_(std::make_unique<Tables>()) {
  far::PatchTableFactory::Options options(isolation);
  options.SetPatchPrecision<double>();
  options.useInfSharpPatch = true;
  options.generateLegacySharpCornerPatches = false;
  options.generateVaryingTables = false;
  options.generateVaryingLocalPoints = false;
  const std::unique_ptr<far::TopologyRefiner> refiner = MakeRefiner(net);
  refiner->RefineAdaptive(options.GetRefineAdaptiveOptions());
  Checkpoint();
  tables_->patches.reset(far::PatchTableFactory::Create(*refiner, options));
  tables_->map = std::make_unique<const far::PatchMap>(*tables_->patches);

  std::vector<Value<T>>& all = tables_->values;
  all.resize(refiner->GetNumVerticesTotal() + tables_->patches->GetNumLocalPoints());
  for (std::size_t i = 0; i < values.size(); ++i) all[i].value = values[i];
  Value<T>* coarse = all.data();
  for (int level = 1; level < refiner->GetNumLevels(); ++level) {
    Checkpoint();
    Value<T>* fine = coarse + refiner->GetLevel(level - 1).GetNumVertices();
    far::PrimvarRefinerReal<double>(*refiner).Interpolate(level, coarse, fine);
    coarse = fine;
  }
  if (tables_->patches->GetNumLocalPoints() > 0) {
    const Value<T>* refined = all.data();
    tables_->patches->template GetLocalPointStencilTable<double>()->UpdateValues(
        refined, all.data() + refiner->GetNumVerticesTotal());
  }
}

template <typename T>
LimitSurface<T>::~LimitSurface() = default;

template <typename T>
Tangents<T> LimitSurface<T>::At(int domain, Uv at) const {
  const far::PatchMap::Handle& patch = tables_->Find(domain, at);
  std::array<std::array<double, 20>, 3> weights;
  tables_->patches->EvaluateBasis(patch, at.u, at.v, weights[0].data(), weights[1].data(),
                                  weights[2].data());
  const far::ConstIndexArray indices = tables_->patches->GetPatchVertices(patch);
  // Differences keep the rounding relative to the patch.
  const T& base = tables_->values[indices[0]].value;
  Tangents<T> result;
  for (int k = 1; k < indices.size(); ++k) {
    const T offset = tables_->values[indices[k]].value - base;
    result.value += weights[0][k] * offset;
    result.du += weights[1][k] * offset;
    result.dv += weights[2][k] * offset;
  }
  result.value += base;
  return result;
}

template <typename T>
int LimitSurface<T>::Depth(int domain, Uv at) const {
  return tables_->patches->GetPatchParam(tables_->Find(domain, at)).GetDepth();
}

template class LimitSurface<double>;
template class LimitSurface<Vec3>;

}  // namespace layerpot::core
