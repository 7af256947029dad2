// The processors that the server's threads may run on.

#ifndef SERVER_OPS_AFFINITY_H_
#define SERVER_OPS_AFFINITY_H_

namespace layerpot::ops {

// With OMP_PROC_BIND, OMP_PLACES or GOMP_CPU_AFFINITY set, OpenMP's library binds the first thread
// to one place as it loads, and every thread that is not OpenMP's inherits that. This lets the
// calling thread run on all the places, which lie within what taskset or the cluster allowed.
// Call it at the top of `main`.
void UndoOpenMpBinding();

}  // namespace layerpot::ops

#endif  // SERVER_OPS_AFFINITY_H_
