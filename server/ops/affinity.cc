#include "server/ops/affinity.h"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <vector>

namespace layerpot::ops {

void UndoOpenMpBinding() {
  std::vector<int> processors;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t first = processors.size();
    processors.resize(first + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, processors.data() + first);
  }
  if (processors.empty()) return;
  // One cpu_set_t holds only CPU_SETSIZE processors.
  std::vector<cpu_set_t> set(*std::max_element(processors.begin(), processors.end()) / CPU_SETSIZE +
                             1);
  const std::size_t bytes = set.size() * sizeof(cpu_set_t);
  for (const int processor : processors) CPU_SET_S(processor, bytes, set.data());
  sched_setaffinity(0, bytes, set.data());
}

}  // namespace layerpot::ops
