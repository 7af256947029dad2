"""What the package raises and warns of."""

import inspect
import os
import warnings


class LayerpotError(Exception):
    """The base of all errors. Raised itself for a closed client, or a fault in a server."""


class InputError(LayerpotError, ValueError):
    """Bad input, which will fail again."""


class NotFoundError(LayerpotError, LookupError):
    """An id that no server holds, for data that this client never had."""


class ResourceError(LayerpotError):
    """More than the server takes or has room for."""


class AuthenticationError(LayerpotError):
    """A token or a certificate is missing or wrong."""


class UnavailableError(LayerpotError, ConnectionError):
    """No server answers, even after retries, or none could be started."""


class DeadlineError(LayerpotError, TimeoutError):
    """The call took longer than its `timeout`."""


class ConvergenceError(LayerpotError):
    """The solver's GMRES did not converge."""


class UnimplementedError(LayerpotError):
    """The server is too old for the call. Programs catch this as a `LayerpotError`."""


class AccuracyWarning(UserWarning):
    """Some results are not what was asked for: see `Field.status` or `Solution.warnings`."""


class GeometryWarning(UserWarning):
    """A surface may not be the one that was meant: see `Geometry.info`."""


def warn(message: str, category: type[Warning]) -> None:
    """Warns in the name of the nearest caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
