"""From Python's values to the text that the engine reads, and from its rows to frames."""

from __future__ import annotations

import datetime
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError, ShopsweepWarning

if TYPE_CHECKING:
    import polars as pl

DECLARATIONS: dict[str, Any] = json.loads(_native.declarations())

PathLike = str | os.PathLike[str]
PlanRows = list[tuple[str, str, str, int, int, int, str]]


def text(value: object) -> str:
    """A value as a user would type it. Floats lose the noise of binary fractions, so 0.1 + 0.2 is 0.3."""
    if isinstance(value, float):
        return f"{value:.15g}" if value.is_integer() else f"{value:.12g}"
    return str(value)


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
    return [(name, text(value)) for name, value in values.items() if value is not None]


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ShopsweepWarning, stacklevel=3)


def _field(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "; ".join(map(text, value)) if isinstance(value, list) else text(value)


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """Every field is quoted, so that no name can be taken for a separator."""
    lines = [
        ",".join('"' + field.replace('"', '""') + '"' for field in line)
        for line in [map(str, header), *(map(_field, row) for row in rows)]
    ]
    return "\n".join(lines) + "\n"


def frame_as_csv(frame: Any) -> str:
    """A Polars or pandas frame as CSV text."""
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if hasattr(frame, "iter_rows"):
        return csv_text(frame.columns, frame.iter_rows())
    if hasattr(frame, "itertuples"):
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index()
        return csv_text(
            frame.columns, frame.astype(object).where(frame.notna(), None).itertuples(index=False)
        )
    raise InputError(f"a {type(frame).__name__} is not a frame; give a Polars or pandas DataFrame")


def plan_frame(rows: PlanRows) -> pl.DataFrame:
    import polars as pl

    names = ["job", "operation", "machine", "start", "duration", "end"]
    if any(row[-1] for row in rows):
        names.append("uses")
    # Dropping a column afterwards would use Polars' threads, which a forked process has lost.
    return pl.DataFrame([row[: len(names)] for row in rows], schema=names, orient="row")
