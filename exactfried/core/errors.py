"""What exactfried raises and warns with."""

import warnings


class InputError(ValueError):
    """An argument or a data set cannot be used. The message names the cause."""


class OutOfReachError(ValueError):
    """The work is predicted to need too much time or memory, and was not started."""


class TableError(ValueError):
    """A table file is damaged, or is of a newer format."""


class ExactfriedWarning(UserWarning):
    """A result stands, but something about it or its input deserves a look."""


def warn(message: str) -> None:
    warnings.warn(message, ExactfriedWarning, stacklevel=3)
