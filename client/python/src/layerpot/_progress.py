"""Progress bars, and the callbacks that can take their place."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from layerpot._input import options


@dataclass(frozen=True, kw_only=True)
class SolveProgress:
    """How far a solve has come."""

    stage: str
    """One of "corrections", "iterations" and "residual". They repeat after each refinement."""
    refinements: int
    node_count: int
    field: int
    """From the second stage on: the set of data that is being solved for."""
    iteration: int
    """Of this run of GMRES."""
    residual: float
    """Its relative residual, at the nodes."""
    estimated_error: float = 0.0
    """Of the last finished round, or 0 if that is not known yet."""


TargetsCallback = Callable[[int], object]
SolveCallback = Callable[[SolveProgress], object]

_DOINGS = {"corrections": "building corrections", "residual": "checking between them"}


def check(progress: object) -> None:
    if not callable(progress):
        options.flag("progress", progress)


@contextlib.contextmanager
def of_targets(progress: bool | TargetsCallback, total: int | None) -> Iterator[TargetsCallback]:
    """Gives the function to call with the number of targets that have just been answered."""
    if callable(progress):
        done = 0

        def add(count: int) -> None:
            nonlocal done
            done += count
            progress(done)

        yield add
    elif progress:
        with _bar(total=total, unit=" targets", unit_scale=True) as bar:
            yield bar.update
    else:
        yield lambda count: None


@contextlib.contextmanager
def of_solve(progress: bool | SolveCallback) -> Iterator[SolveCallback]:
    if callable(progress):
        yield progress
    elif progress:
        with _bar(unit=" iterations", miniters=0) as bar:

            def show(state: SolveProgress) -> None:
                is_iteration = state.stage == "iterations"
                stage = _DOINGS.get(state.stage, f"residual {state.residual:.1e}")
                text = f"round {state.refinements + 1}, {state.node_count} nodes, {stage}"
                if state.estimated_error:
                    text += f", error so far {state.estimated_error:.1e}"
                bar.set_postfix_str(text, refresh=not is_iteration)
                bar.update(int(is_iteration))

            yield show
    else:
        yield lambda state: None


def _bar(**style: Any) -> Any:
    # This import looks for a notebook, which takes time.
    from tqdm.auto import tqdm

    return tqdm(**style)
