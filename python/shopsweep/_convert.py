"""From Python's values to the text that the engine reads."""

import inspect
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping

from ._declared import READ_OPTIONS, in_keywords
from ._errors import InputError, ShopsweepWarning

PathLike = str | os.PathLike[str]

_DECIMALS = 6


def text(value: object) -> str:
    """A value as a user would type it. Floats lose the noise of binary fractions, so 0.1 + 0.2 is 0.3."""
    if isinstance(value, float):
        return f"{value:.15g}" if round(value, _DECIMALS) == value else f"{value:.12g}"
    return str(value)


def rounded(value: object) -> object:
    """A float of any kind with as many decimals as a setting can have."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return round(float(value), _DECIMALS)
    return value


def pairs(options: Mapping[str, object]) -> list[tuple[str, str]]:
    """Keyword arguments as names and texts. A list repeats its name, and a dict gives `key=value`."""
    result = []
    for name, value in options.items():
        if isinstance(value, dict):
            result += [(name, f"{key}={item}") for key, item in value.items()]
        elif isinstance(value, list | tuple):
            result += [(name, text(item)) for item in value]
        elif value is not None:
            result.append((name, text(value)))
    return result


def settings(values: Mapping[str, object]) -> list[tuple[str, str]]:
    """One value for each setting. A list is not a number, and is refused as such."""
    if misplaced := [name for name in values if name in READ_OPTIONS]:
        raise InputError(f"{misplaced[0]} belongs to the shop; give it to Shop.read or Shop.from_frame")
    return [(name, text(rounded(value))) for name, value in values.items() if value is not None]


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called this package."""
    for message in messages:
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(in_keywords(message), ShopsweepWarning, stacklevel=level)
