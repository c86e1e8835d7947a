"""What can go wrong. The messages are those of the command."""


class Error(Exception):
    """The base of all errors of shopsweep."""


class InputError(Error, ValueError):
    """A file or an argument is wrong. The message says where, why and what to do."""


class StoreError(Error, OSError):
    """Storage or the network failed."""


class ShopsweepWarning(UserWarning):
    """Something was assumed, or could make an answer mislead."""
