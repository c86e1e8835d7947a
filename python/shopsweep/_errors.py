"""What can go wrong. The messages are those of the command, with keywords for its flags."""

from ._declared import in_keywords


class Error(Exception):
    """The base of all errors of shopsweep."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(in_keywords(it) if isinstance(it, str) else it for it in args))


class InputError(Error, ValueError):
    """A file or an argument is wrong. The message says where, why and what to do."""


class StoreError(Error, OSError):
    """Storage or the network failed."""


class ShopsweepWarning(UserWarning):
    """Something was assumed, or could make an answer mislead."""
