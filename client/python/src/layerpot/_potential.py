"""Layer potentials, and their evaluation."""

import contextlib
from collections.abc import Collection, Generator, Iterator
from typing import get_args, overload

from numpy.typing import ArrayLike

from layerpot import _progress, _reprs
from layerpot._errors import InputError, UnimplementedError
from layerpot._field import Field, Status, warn_of_statuses
from layerpot._input import options
from layerpot._input.arrays import Floats, as_points
from layerpot._input.options import Method, Side
from layerpot._input.reader import FilePath, read_if_path
from layerpot._plot.slices import plot_slice
from layerpot._rpc import once
from layerpot._rpc.dispatcher import Dispatcher
from layerpot._rpc.job import Job
from layerpot._rpc.messages import Message, enumerator, v1
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.scope import Scope

# Where each entry of a symmetric matrix stands among the six that the server sends.
_SYMMETRIC = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]


class Potential:
    """S[sigma] + D[mu] for one or more densities. Any thread may use it at any time.

    What the server computes for it serves all later calls.
    """

    def __init__(
        self,
        remote: RemotePotential,
        has_axis: bool,
        timeout: float,
        tol: float = options.DEFAULT_TOLERANCE,
    ) -> None:
        self._remote = remote
        self._axis = (remote.field_count,) if has_axis else ()
        self._timeout = timeout
        self._tol = tol

    __repr__ = _reprs.of_potential
    plot_slice = plot_slice

    @property
    def density_error(self) -> float:
        """The worst density's estimated interpolation error, over its largest value.

        The tolerance does not cover this error. More nodes reduce it.
        """
        return max((info.relative_error for info in self._remote.infos), default=0.0)

    @property
    def jump_edge_count(self) -> int:
        """The most edges between two patches across which one of the densities keeps a jump."""
        return max((info.jump_edge_count for info in self._remote.infos), default=0)

    @overload
    def evaluate(
        self,
        targets: Iterator[ArrayLike],
        *,
        gradient: bool = False,
        hessian: bool = False,
        side: Side | None = None,
        tol: float | None = None,
        method: Method = "auto",
        progress: bool | _progress.TargetsCallback | None = None,
        timeout: float | None = None,
    ) -> Generator[Field, None, None]: ...

    @overload
    def evaluate(
        self,
        targets: ArrayLike | FilePath,
        *,
        gradient: bool = False,
        hessian: bool = False,
        side: Side | None = None,
        tol: float | None = None,
        method: Method = "auto",
        progress: bool | _progress.TargetsCallback | None = None,
        timeout: float | None = None,
    ) -> Field: ...

    def evaluate(
        self,
        targets: ArrayLike | FilePath | Iterator[ArrayLike],
        *,
        gradient: bool = False,
        hessian: bool = False,
        side: Side | None = None,
        tol: float | None = None,
        method: Method = "auto",
        progress: bool | _progress.TargetsCallback | None = None,
        timeout: float | None = None,
    ) -> Field | Generator[Field, None, None]:
        """Evaluates at any distance from the surface, and warns of targets that need attention.

        Args:
            targets: Points (..., 3), a file of them, or an iterator of batches. An iterator gives a
                generator of fields, on one open stream. It takes a batch only when it is asked for
                that batch's field, so a batch may depend on the results before it.
            gradient: Whether to compute `Field.gradient`.
            hessian: Whether to compute `Field.hessian`, and the gradient with it.
            side: The limit for targets on the surface. "exterior" and "interior" also claim those
                on the wrong side within `GeometryInfo.surface_error`. By default the average, with
                a warning if the limits differ. A solution has its domain instead.
            tol: From 1e-12 to 1e-3: a value is within tol * `Field.scale`. By default 1e-9, or
                that of the solve.
            method: "quaternion" is the scheme of Zhu and Veerapaneni: see `Field.fit_residual`.
            progress: Whether to show a bar, or a function of the number of targets answered so far.
                By default an array that takes long shows one in a terminal or a notebook.
            timeout: Seconds for the array or for each batch. By default the client's.
        """
        setup = v1.EvaluateSetup(
            geometry_id=self._remote.geometry.info.id,
            gradient=options.flag("gradient", gradient) | options.flag("hessian", hessian),
            hessian=bool(hessian),
            tolerance=self._tol if tol is None else options.tolerance(tol),
            method=enumerator("METHOD", options.choice("method", method, get_args(Method))),
        )
        setup.MergeFrom(self._remote.setup)
        if side is not None:
            if setup.solution_id:
                raise InputError("a solution takes no side: it has the limit from its domain")
            setup.side = enumerator("SIDE", options.choice("side", side, get_args(Side)))
        _progress.check(progress)
        timeout = options.timeout(timeout, self._timeout)

        if isinstance(targets, Iterator):
            batches = (
                as_points(f"batch {number}: targets", batch) for number, batch in enumerate(targets)
            )
            return self._stream(batches, setup, progress, timeout)

        points = as_points("targets", read_if_path("targets", targets))
        job, scope = self._job(points, setup), Scope(timeout)
        with _progress.of_targets(progress, len(job.targets)) as report:
            return self._field(points, job, self._run(job, setup, scope, report), setup)

    def _run(
        self, job: Job, setup: Message, scope: Scope, report: _progress.TargetsCallback
    ) -> Floats:
        if once.is_small(job):
            # A proxy may pass the stream alone.
            with contextlib.suppress(UnimplementedError):
                scales = once.run(self._remote, setup, job, scope)
                if job.answered:
                    report(job.answered)
                return scales
        with Dispatcher(self._remote, setup) as dispatcher:
            return dispatcher.run(job, scope, report)

    def _stream(
        self,
        batches: Iterator[Floats],
        setup: Message,
        progress: bool | _progress.TargetsCallback | None,
        timeout: float,
    ) -> Generator[Field, None, None]:
        with (
            Dispatcher(self._remote, setup) as dispatcher,
            _progress.of_targets(progress, None) as report,
        ):
            for points in batches:
                job = self._job(points, setup)
                yield self._field(points, job, dispatcher.run(job, Scope(timeout), report), setup)

    def _job(self, points: Floats, setup: Message) -> Job:
        return Job(points.reshape(-1, 3), self._remote.field_count, setup)

    def _field(self, points: Floats, job: Job, scales: Floats, setup: Message) -> Field:
        """Also warns of the statuses."""
        shape = points.shape[:-1] + self._axis
        is_flow = self._remote.is_flow
        values, slopes = ((4,), (3, 3)) if is_flow else ((), (3,))
        field = Field(
            value=job.values.reshape(shape + values),
            status=job.statuses.reshape(points.shape[:-1]),
            scale=scales.reshape(self._axis),
            fit_residual=job.fit_residual,
            _gradient=job.gradients.reshape(shape + slopes) if setup.gradient else None,
            _hessian=job.hessians.reshape(*shape, 6)[..., _SYMMETRIC] if setup.hessian else None,
            _is_flow=is_flow,
        )
        warn_of_statuses(field.status, _expected_statuses(setup))
        return field


def _expected_statuses(setup: Message) -> Collection[Status]:
    """A target on the surface needs attention if its two limits differ, and none was chosen."""
    has_slopes = setup.gradient or setup.kernel == v1.KERNEL_STOKES
    jumps = has_slopes or any(field.HasField("dlp") for field in setup.fields)
    return () if jumps and not setup.side and not setup.solution_id else (Status.ON_SURFACE,)
