"""The exceptions that anchorrank raises."""

__all__ = [
    "AnchorrankError",
    "ClusterError",
    "ConvergenceError",
    "CrawlError",
    "InputError",
    "NotFoundError",
    "UsageError",
    "WorkspaceError",
]


class AnchorrankError(Exception):
    """The base of all errors. ``problem`` names the cause, and ``advice`` says how to fix it."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem, advice)
        self.problem = problem
        self.advice = advice

    def __str__(self) -> str:
        return f"{self.problem}\n{self.advice}" if self.advice else self.problem


class UsageError(AnchorrankError, ValueError):
    """An option or argument has an invalid value."""


class InputError(AnchorrankError, ValueError):
    """A file, matrix or tensor is missing, damaged or not of the expected kind."""


class NotFoundError(AnchorrankError, LookupError):
    """The workspace holds no such snapshot, run, score, topic or node."""


class WorkspaceError(AnchorrankError):
    """The workspace or its database is busy, full, unreachable or from a newer version."""


class CrawlError(AnchorrankError):
    """A crawl failed, or ended without a page."""


class ConvergenceError(AnchorrankError):
    """An iteration did not reach its tolerance within the allowed number of steps."""


class ClusterError(AnchorrankError):
    """The Dask cluster cannot be reached, or cannot do the work."""
