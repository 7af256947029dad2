// How distant panels are summed.

#ifndef CORE_TREE_FAR_METHOD_H_
#define CORE_TREE_FAR_METHOD_H_

namespace layerpot::core {

// kAuto takes the direct sum on a small surface or for a small job, and the multipole method
// otherwise. The other two are for tests and benchmarks.
enum class FarMethod { kAuto, kDirect, kMultipole };

}  // namespace layerpot::core

#endif  // CORE_TREE_FAR_METHOD_H_
