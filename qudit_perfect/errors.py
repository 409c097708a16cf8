"""Every error that the package raises on purpose."""


class QuditPerfectError(Exception):
    """The base of all our errors."""


class InputError(QuditPerfectError, ValueError):
    """An argument has a value that cannot be accepted."""


class OutOfRangeError(InputError, IndexError):
    """A qudit or a level does not exist."""


class FileError(InputError):
    """A file cannot be read or written, or what it holds is unclear."""


class LeakageError(InputError):
    """A circuit moves weight out of the code space."""


class TooLargeError(InputError, MemoryError):
    """The work would pass a stated limit or would not fit in memory."""


class UndecidedError(QuditPerfectError, RuntimeError):
    """A question could be answered neither way."""


class ExecutionError(QuditPerfectError, RuntimeError):
    """A simulator, a device or a cluster could not finish the work."""


class MissingExtraError(QuditPerfectError, ImportError):
    """A feature needs an optional package that is not installed."""
