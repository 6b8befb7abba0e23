"""The errors and warnings that monofit raises, so that programs can catch or filter each kind."""

__all__ = ["ConvergenceWarning", "DataWarning", "InputError", "MonofitWarning", "OutOfRangeWarning"]


class InputError(ValueError):
    """The data, a file or an argument cannot be used. The message names the cause and the remedy."""


class MonofitWarning(UserWarning):
    """The base of every monofit warning."""


class ConvergenceWarning(MonofitWarning):
    """An iteration stopped before it converged."""


class DataWarning(MonofitWarning):
    """Rows were left out, or the data disagree with an assumption."""


class OutOfRangeWarning(MonofitWarning):
    """A point lies outside the range of the data that the model was fitted to."""
