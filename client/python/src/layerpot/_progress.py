"""Progress bars, and the callbacks that can take their place."""

import contextlib
import sys
import time
import warnings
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

# Seconds of work before a bar appears by itself. One that is gone sooner only flickers.
_PATIENCE = 1.0

_DOINGS = {"corrections": "building corrections", "residual": "checking between them"}


def check(progress: object) -> None:
    if progress is not None and not callable(progress):
        options.flag("progress", progress)


@contextlib.contextmanager
def of_targets(
    progress: bool | TargetsCallback | None, total: int | None
) -> Iterator[TargetsCallback]:
    """Gives the function to call with the number of targets that have just been answered.

    Batches with no `total` come at their caller's pace, and so get a bar only when it is asked for.
    """
    if callable(progress):
        done = 0

        def add(count: int) -> None:
            nonlocal done
            done += count
            progress(done)

        yield add
    elif progress or (progress is None and total is not None and _is_watched()):
        with _Bar(bool(progress), total=total, unit=" targets", unit_scale=True) as bar:
            yield bar.advance
    else:
        yield lambda count: None


@contextlib.contextmanager
def of_solve(progress: bool | SolveCallback | None) -> Iterator[SolveCallback]:
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        with _Bar(bool(progress), unit=" iterations", miniters=0) as bar:

            def show(state: SolveProgress) -> None:
                stage = _DOINGS.get(state.stage, f"residual {state.residual:.1e}")
                text = f"round {state.refinements + 1}, {state.node_count} nodes, {stage}"
                if state.estimated_error:
                    text += f", error so far {state.estimated_error:.1e}"
                bar.advance(int(state.stage == "iterations"), text)

            yield show
    else:
        yield lambda state: None


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a log."""
    if type(sys.stderr).__module__.startswith("ipykernel."):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class _Bar(contextlib.ExitStack):
    """One that was not asked for appears only after a while, and is erased at the end."""

    def __init__(self, is_asked_for: bool, **style: Any) -> None:
        super().__init__()
        self._style = {**style, "leave": is_asked_for}
        self._due = time.monotonic() + _PATIENCE
        self._count = 0
        self._shown: Any = self._open("") if is_asked_for else None

    def advance(self, count: int, text: str = "") -> None:
        if self._shown is None:
            self._count += count
            if time.monotonic() >= self._due:
                self._shown = self._open(text)
            return
        if text:
            self._shown.set_postfix_str(text, refresh=count == 0)
        self._shown.update(count)

    def _open(self, text: str) -> Any:
        # This import looks for a notebook, which takes time. In one with no widgets it warns, and
        # the bar is text.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm

        return self.enter_context(tqdm(initial=self._count, postfix=text or None, **self._style))
