"""The failures a user can expect, each with its exit code."""


class MRJobsError(Exception):
    """This failure is expected, so the command line prints its message and no traceback."""

    exit_code = 1


class RunError(MRJobsError):
    """A task, the cluster or the storage failed."""


class InputError(MRJobsError, ValueError):
    """The input or the options are wrong."""

    exit_code = 2


class NoAnswerError(MRJobsError):
    """The input is valid, but what was asked for does not exist."""

    exit_code = 3


class NegativeCycleError(NoAnswerError):
    """Shortest paths do not exist, because going round a cycle always shortens them."""


class SingularMatrixError(NoAnswerError):
    """The matrix has no inverse, or none of which a digit could be trusted."""
