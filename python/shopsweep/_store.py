"""Sweeps and their stores."""

from __future__ import annotations

import glob
import json
import numbers
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _convert, _frames, _native
from ._cell import CellResult
from ._convert import PathLike
from ._declared import DECLARATIONS, SETTINGS
from ._lazy import pl
from ._shop import Shop

_TASKS_PER_BATCH = 16
_TABLES = {"tables": "table", "given_plan": "given"}
"""The keys of a sweep that take frames, and what those are called unless a dict names them."""
_ROUNDED = {*SETTINGS, "flexibility"}


@dataclass(frozen=True)
class Tally:
    """How a sweep ended."""

    store: str
    cells: int
    cells_stored: int
    cells_computed: int
    cells_failed: int
    seconds: float


def _toml(value: Any, folder: Path, is_setting: bool = False) -> str:
    """A value of a sweep as TOML. A shop or a frame is saved below `folder`, and becomes its path."""
    if isinstance(value, Shop):
        path = _frames.new_file(folder, f"{value.name}.json")
        value.write(path)
        return _toml(path, folder)
    if _frames.is_frame(value):
        return _toml(_frames.as_files(value, "frame", folder)[0], folder)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Number):
        return _convert.text(_convert.rounded(value) if is_setting else value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, folder, is_setting)) + "}"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return "[" + ", ".join(_toml(item, folder, is_setting) for item in value) + "]"
    return json.dumps(str(value), ensure_ascii=False)


def _entries(table: Mapping[str, Any], folder: Path, is_setting: bool = False) -> Iterator[str]:
    for key, value in table.items():
        if value is None:
            continue
        if key in _TABLES and not is_setting:
            value = _frames.as_files(value, _TABLES[key], folder)
        yield f"{_toml(key, folder)} = {_toml(value, folder, is_setting or key in _ROUNDED)}"


def run(
    sweep: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    threads: int | None = None,
    cores: int | None = None,
    retry_failed: bool = False,
    progress: bool | None = None,
) -> Tally:
    """Computes a sweep into the store `out`. Run it again to resume, also after Ctrl-C.

    `sweep` is a TOML file, or a dict of the same shape, which may hold `Shop`s, frames, ranges and arrays.
    Settings are rounded to six decimals. By default, progress shows in a notebook or a terminal.
    """
    from tqdm.auto import tqdm

    if progress is None:
        progress = "ipykernel" in sys.modules or sys.stderr.isatty()
    with _frames.scratch_folder() as folder, tqdm(unit="cell", disable=not progress) as bar:

        def show(stored: int, cells: int) -> None:
            bar.total = cells
            bar.update(stored - bar.n)

        source: tuple[PathLike, str | None]
        source = (
            ("sweep", "\n".join(_entries(sweep, folder))) if isinstance(sweep, Mapping) else (sweep, None)
        )
        tally, notes = _native.run(source, os.fspath(out), threads, cores, retry_failed, show)
    _convert.warn(_frames.without_folder(note, folder) for note in notes)
    return Tally(**json.loads(tally))


def scan(store: PathLike) -> pl.LazyFrame:
    """The cells of a folder or a cloud store, with every column, whichever release wrote it."""
    from polars.io.plugins import register_io_source

    location = os.fspath(store)
    tasks, is_old, warnings = _native.tasks(location)
    _convert.warn(warnings)
    if "://" not in location:
        location = os.path.abspath(location)
        if tasks and not is_old:
            return pl.scan_parquet(os.path.join(glob.escape(location), "cells", "*.parquet"))

    def batches(
        columns: list[str] | None, predicate: pl.Expr | None, rows: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        for start in range(0, len(tasks), _TASKS_PER_BATCH):
            frame = pl.read_parquet(_native.cells_file(location, tasks[start : start + _TASKS_PER_BATCH]))
            if rows is not None:
                frame = frame.head(rows)
                rows -= frame.height
            if predicate is not None:
                frame = frame.filter(predicate)
            yield frame if columns is None else frame.select(columns)
            if rows == 0:
                return

    return register_io_source(batches, schema=pl.read_parquet(_native.cells_file(location, [])).schema)


def rerun(store: PathLike, cell_id: str, *, stored_plan: bool = False) -> CellResult:
    """Computes a cell again from its store alone. Raises `Error` if its digest is not the stored one."""
    native, note = _native.rerun(os.fspath(store), cell_id, stored_plan)
    _convert.warn([note] if note else [])
    return CellResult(native, Shop(_native.Shop.of_cell(native)))


def _texts(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def summary(
    store: PathLike,
    *,
    by: str | Iterable[str] = ("instance", "alpha"),
    mean: str | Iterable[str] = tuple(DECLARATIONS["usual_means"]),
    where: str | Iterable[str] = (),
) -> pl.DataFrame:
    """A row for each group of cells, with their number, their least guaranteed slack and these means."""
    table, notes = _native.summary(os.fspath(store), _texts(by), _texts(mean), _texts(where))
    _convert.warn(notes)
    columns, rows = json.loads(table)
    return pl.DataFrame(rows, schema=columns, orient="row", infer_schema_length=None)


def compare(
    store: PathLike,
    on: str,
    *,
    metric: str = "p_tardy",
    baseline: str | float | None = None,
    by: str | Iterable[str] = (),
    where: str | Iterable[str] = (),
    relative: bool = False,
) -> pl.DataFrame:
    """Each value of the setting `on` against the baseline, over pairs of cells that differ only in it."""
    what = (on, metric, None if baseline is None else _convert.text(_convert.rounded(baseline)))
    rows, notes = _native.compare(os.fspath(store), what, _texts(by), _texts(where), relative)
    _convert.warn(notes)
    return pl.DataFrame(json.loads(rows), infer_schema_length=None)


@dataclass(frozen=True)
class Report:
    """A written report, with what `shopsweep report --json` prints."""

    page: Path
    answers: list[dict[str, Any]]
    recommended: str | None
    noise: dict[str, Any]
    verdicts: list[dict[str, Any]]


def report(
    store: PathLike,
    *,
    to: PathLike | None = None,
    max_tardy: float = 0.05,
    where: str | Iterable[str] = (),
    pareto: tuple[str, str] | None = None,
) -> Report:
    """Writes the HTML report and its figures to the folder `to`, by default `report` in a local store."""
    found = json.loads(_native.report(os.fspath(store), to, max_tardy, _texts(where), pareto))
    _convert.warn(found.pop("warnings"))
    return Report(page=Path(found.pop("page")), **found)
