"""One array of targets, shared out in pieces, and its results."""

import numpy as np

from layerpot._input.arrays import Floats
from layerpot._rpc import convert
from layerpot._rpc.messages import CHUNK_BYTES, Message, unpack, v1

_LARGEST_PIECE = CHUNK_BYTES // 24
# Below this, a round trip costs as much as the targets.
_SMALLEST_PIECE = 256


class Job:
    """A target is free, in the one piece that somebody has taken, or answered.

    So it is answered exactly once, whichever replicas fail. Not thread-safe.
    """

    def __init__(self, targets: Floats, field_count: int, setup: Message) -> None:
        """`setup` is an EvaluateSetup."""
        count = len(targets)
        values, slopes = (4, 9) if setup.kernel == v1.KERNEL_STOKES else (1, 3)
        self.targets = targets
        self.values = np.empty((count, field_count, values))
        self.gradients = np.empty((count, field_count, slopes if setup.gradient else 0))
        self.hessians = np.empty((count, field_count, 6 if setup.hessian else 0))
        self.statuses = np.empty(count, np.uint8)
        self.fit_residual = 0.0
        self.answered = 0
        # The most replicas among which the job is worth sharing.
        self.max_takers = max(1, count // (2 * _SMALLEST_PIECE))
        self._free = [range(count)] if count else []

    def has_free_targets(self) -> bool:
        return bool(self._free)

    def take(self, takers: int, *, ahead: bool) -> range | None:
        """The next piece, if any. With several takers they shrink, so that all finish together.

        A taker that is still busy asks `ahead`, and gets nothing once they have begun to shrink.
        """
        size = _LARGEST_PIECE
        if takers > 1:
            # Servers are faster on long pieces, but half stays for whoever is free first.
            size = min(size, max(_SMALLEST_PIECE, sum(map(len, self._free)) // (2 * takers)))
        if not self._free or (ahead and size < _LARGEST_PIECE):
            return None
        rest = self._free.pop()
        self.give_back(rest[size:])
        return rest[:size]

    def give_back(self, piece: range) -> None:
        if piece:
            self._free.append(piece)

    def answer(self, piece: range, results: Message) -> range:
        """Stores a ResultBatch for the first targets of a taken piece, and returns the others.

        Raises ValueError if the results have the wrong shape. The targets then stay unanswered.
        """
        statuses = convert.to_statuses(results.statuses)
        count = len(statuses)
        if count > len(piece):
            raise ValueError("too many results")
        rows = slice(piece.start, piece.start + count)
        for array, field in [
            (self.values, results.values),
            (self.gradients, results.gradients),
            (self.hessians, results.hessians),
        ]:
            array[rows] = unpack(field).reshape(array[rows].shape)
        self.statuses[rows] = statuses
        self.fit_residual = max(self.fit_residual, results.fit_residual)
        self.answered += count
        return piece[count:]
