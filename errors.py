"""Every error that anchorrank raises on purpose."""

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
    """A fault that the user can mend: ``problem`` names the cause and ``advice`` the way out."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem, advice)
        self.problem = problem
        self.advice = advice

    def __str__(self) -> str:
        return f"{self.problem}\n{self.advice}" if self.advice else self.problem


class UsageError(AnchorrankError, ValueError):
    """An option or argument has a value that makes no sense."""


class InputError(AnchorrankError, ValueError):
    """A file, matrix or tensor is missing, damaged or not of the expected kind."""


class NotFoundError(AnchorrankError, LookupError):
    """The workspace holds no such snapshot, run, score, topic or node."""


class WorkspaceError(AnchorrankError):
    """The workspace or its database is busy, full, out of reach or from a newer version."""


class CrawlError(AnchorrankError):
    """A crawl failed, or ended without a page."""


class ConvergenceError(AnchorrankError):
    """An iteration did not reach its tolerance within the allowed number of steps."""


class ClusterError(AnchorrankError):
    """The Dask cluster cannot be reached, or cannot do the work."""
