"""From frames to the tables that the engine reads, and from its rows to frames."""

from __future__ import annotations

import contextlib
import csv
import datetime
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ._convert import text
from ._errors import InputError
from ._lazy import pl

PlanRows = list[tuple[str, str, str, int, int, int, str]]

_PREDECESSORS = re.compile("after|predecessor|depends|waits", re.IGNORECASE)
"""Under such a heading, a list means all of its items. Elsewhere it is a choice."""
_SEPARATOR = re.compile(r"[,;|/\n]| or ")
_NAMES = ("job", "operation", "machine", "after")


def is_frame(value: object) -> bool:
    return any(hasattr(type(value), method) for method in ("iter_rows", "itertuples", "collect"))


def _list(heading: str, items: list[str]) -> str:
    if _PREDECESSORS.search(heading):
        return "; ".join(items)
    for item in items:
        if len(items) > 1 and _SEPARATOR.search(item):
            raise InputError(
                f"in the column {heading}, {item!r} cannot stand in a list; give it a row of its own"
            )
    return " or ".join(items)


def _field(heading: str, value: object) -> str:
    if isinstance(value, Mapping):
        raise InputError(f"the column {heading} holds a dict; give each of its entries a row of its own")
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        items = [text(item) for item in value]
        return _list(heading, sorted(items) if isinstance(value, set | frozenset) else items)
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return text(value)


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """Every field is quoted, so that no name can be taken for a separator."""
    headings, table = [str(heading) for heading in header], io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows(map(_field, headings, row) for row in rows)
    return table.getvalue()


def frame_as_csv(frame: Any) -> str:
    """A Polars or pandas frame as CSV text."""
    if not is_frame(frame):
        raise InputError(f"a {type(frame).__name__} is not a frame; give a Polars or pandas DataFrame")
    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    if hasattr(type(frame), "iter_rows"):
        return csv_text(frame.columns, frame.iter_rows())
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    return csv_text(frame.columns, frame.astype(object).where(frame.notna(), None).itertuples(index=False))


def new_file(folder: Path, name: str) -> Path:
    """A path below `folder` that nothing has yet, with this name as far as a file can have it."""
    return Path(tempfile.mkdtemp(dir=folder)) / name.replace("/", "_")


def as_files(tables: Any, name: str, folder: Path) -> list[Any]:
    """One table, a list of them or a dict by name, with each frame saved below `folder`."""
    if isinstance(tables, Mapping):
        named = list(tables.items())
    elif isinstance(tables, list | tuple):
        named = [(f"{name}-{number}", table) for number, table in enumerate(tables, 1)]
    else:
        named = [(name, tables)]
    files = []
    for own_name, table in named:
        if is_frame(table):
            files.append(new_file(folder, f"{own_name}.csv"))
            files[-1].write_text(frame_as_csv(table), encoding="utf-8")
        else:
            files.append(table)
    return files


def without_folder(message: str, folder: Path) -> str:
    """The message with only the names of the files that `new_file` put below `folder`."""
    return re.sub(re.escape(str(folder)) + r"/\w+/", "", message)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder for `new_file`, of which no error speaks."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(without_folder(str(error), Path(folder))) from None


def _column(heading: str, cells: tuple[str, ...]) -> list[Any]:
    if heading in _NAMES:
        # The apostrophe only keeps a spreadsheet from running the name.
        return [re.sub(r"^'(?='*[-=+@\t\r])", "", cell) or None for cell in cells]
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return [kind(cell) if cell else None for cell in cells]
    return [cell or None for cell in cells]


def routes_frame(table: str) -> pl.DataFrame:
    """A shop's CSV text as a frame, in which names stay text."""
    headings, *rows = csv.reader(io.StringIO(table))
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    return pl.DataFrame({heading: _column(heading, cells) for heading, cells in columns})


def plan_frame(rows: PlanRows) -> pl.DataFrame:
    names = ["job", "operation", "machine", "start", "duration", "end"]
    if any(row[-1] for row in rows):
        names.append("uses")
    # Dropping a column afterwards would use Polars' threads, which a forked process has lost.
    return pl.DataFrame([row[: len(names)] for row in rows], schema=names, orient="row")
