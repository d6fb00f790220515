"""What can go wrong, sorted by who can mend it."""


class InputError(ValueError):
    """A network, a keyword or a limit. The message names the keyword and the remedy."""


class KeywordError(InputError, TypeError):
    """A keyword that the function does not have."""


class DeviceError(RuntimeError):
    """The GPU is missing, was lost, or returned incomplete work."""


class StorageError(OSError):
    """Results could not be saved."""


class NumericalError(ArithmeticError):
    """A numerical check failed, so there is no result."""


class InternalError(RuntimeError):
    """A bug in switchsync."""


class ResultWarning(UserWarning):
    """A reason to doubt a result, or what was read."""
