// Moves expansions to another centre in O(degree^3) operations.
//
// An expansion is turned so that the move is along z, where orders do not mix, then moved and
// turned back. A turn about z is cheap, and one about x is a turn about z between two exchanges of
// x and z, whose matrices are constant. Moves in any directions thus share all their matrices, and
// each takes one lane of the vectors.

#ifndef CORE_KERNELS_LAPLACE_FAR_TRANSLATION_H_
#define CORE_KERNELS_LAPLACE_FAR_TRANSLATION_H_

#include <span>

#include "core/kernels/laplace/far/expansion.h"
#include "core/kernels/laplace/far/translation_tables.h"

namespace layerpot::core {

struct Move {
  const Expansion* from = nullptr;
  // The degrees that are needed of `from`, and of what it adds to the result.
  int from_degree = 0;
  int to_degree = 0;
};

// Adds all `moves` to `to`, which none of them may be concentric with. Their expansions must be of
// one degree. Reorders them.
void Translate(Translation kind, std::span<Move> moves, Expansion& to);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_TRANSLATION_H_
