"""One cell."""

from __future__ import annotations

import html
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from . import _convert, _frames, _gantt, _native, stnu
from ._convert import PathLike
from ._declared import SETTINGS, listing
from ._errors import InputError
from ._fields import Columns, Settings
from ._lazy import Unpack, np, npt, pl
from ._shop import Shop

_HEADLINE = ("status", "dc", "delta_critical", "p_tardy", "p_any_tardy", "makespan_mean")


class CellResult(Columns):
    """A computed cell. Each column of a store is an attribute; what was not computed is `None`."""

    def __init__(self, native: _native.Cell, shop: Shop) -> None:
        """Use `cell` or `rerun`."""
        self.__dict__ = native.row()
        self._native = native
        self.shop = shop

    def to_dict(self) -> dict[str, Any]:
        """The columns by name."""
        return self._native.row()

    @cached_property
    def plan(self) -> pl.DataFrame:
        """Each operation's job, machine, start, duration and end, in the shop's time steps."""
        return _frames.plan_frame(self._native.plan())

    def job_ends(self) -> npt.NDArray[np.int64]:
        """When each job ends in each run: a row for each run, and a column for each of `shop.jobs`."""
        return (
            np.frombuffer(self._native.job_ends(), dtype="<i8")
            .astype(np.int64)
            .reshape(-1, len(self.shop.jobs))
        )

    def run_costs(self) -> npt.NDArray[np.int64]:
        """What each run costs. Cells with one `seed` can be compared run by run."""
        return np.frombuffer(self._native.run_costs(), dtype="<i8").astype(np.int64)

    def trace(self, run: int = 0) -> list[dict[str, Any]]:
        """Each start of one run with its reason, and each replanning."""
        lines: list[dict[str, Any]] = json.loads(self._native.trace(run))
        return lines

    def why_not_dc(self) -> str | None:
        """The chain or the conflict that keeps the plan from being DC."""
        return self._native.why_not_dc()

    def network(self) -> stnu.Network:
        """The plan as a temporal network."""
        return stnu.Network(self._native.network())

    def plot_gantt(self, ax: Any = None) -> Any:
        """Draws the plan on a matplotlib axis, by default a new one, and returns that."""
        return _gantt.draw(self.shop, self._native.plan(), ax)

    def write_plan(self, path: PathLike) -> None:
        """Saves the plan as CSV, or as a workbook if the name ends in `.xlsx`."""
        self._native.save_plan(path)

    def write_report(self, path: PathLike) -> None:
        """Saves an HTML page with the jobs at risk, promise dates, a Gantt chart and machine lists."""
        Path(path).write_text(self._native.page(), encoding="utf-8")

    def __repr__(self) -> str:
        results = ", ".join(f"{name}={getattr(self, name)!r}" for name in _HEADLINE)
        return f"<CellResult {self.cell_id} of {self.instance}: {results}>"

    def _repr_html_(self) -> str:
        return f"<p><code>{html.escape(repr(self))}</code></p>" + (
            self._native.gantt() if self.plan_id else ""
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.shop, self._native.state())


def _restore(shop: Shop, state: str) -> CellResult:
    return CellResult(shop._native.restore(state), shop)


def as_shop(shop: Shop | PathLike) -> Shop:
    return shop if isinstance(shop, Shop) else Shop.read(shop)


def plan_source(shop: Shop, plan: Any) -> tuple[str, str] | PathLike | None:
    if plan is None or isinstance(plan, str | os.PathLike):
        return plan
    solution = getattr(plan, "best", plan)
    if not hasattr(solution, "tasks"):
        return "given", _frames.frame_as_csv(plan)
    if len(solution.tasks) != len(shop._tasks):
        raise InputError("the solution is not for this shop; make that with Shop.from_pyjobshop")
    rows = [
        (*place, shop._stations[task.mode], task.start, task.end)
        for place, task in zip(shop._tasks, solution.tasks, strict=True)
    ]
    return "pyjobshop", _frames.csv_text(["job", "op", "machine", "start", "end"], rows)


def pace_of(
    threads: int | None, time_limit: float | None, settings: Settings
) -> tuple[int | None, float | None]:
    if threads is not None and threads < 1:
        raise InputError(f"threads cannot be {threads}; give 1 or more, or None for one on each core")
    if time_limit is not None and settings.get("effort") is not None:
        raise InputError("time_limit chooses the effort; give only one of the two")
    return threads, time_limit


@listing("Settings", list(SETTINGS.values()))
def cell(
    shop: Shop | PathLike,
    *,
    given_plan: Any = None,
    time_limit: float | None = None,
    threads: int | None = None,
    **settings: Unpack[Settings],
) -> CellResult:
    """Plans one cell, checks it and simulates it.

    `delta` is needed, and so is `alpha` unless all bounds are measured. `given_plan` judges your own plan: a
    file, a frame with the columns job, operation, machine and start, or a PyJobShop solution or result.
    `time_limit` picks the effort that should fit in so many seconds; the result's `effort` repeats it.
    `threads`, by default one for each core, changes no result. A float is rounded to six decimals, and the
    result has the value that was used.
    """
    if settings.get("delta") is None:
        raise InputError("delta is needed; give the slack to add to each deadline, as in delta=0")
    shop = as_shop(shop)
    pace = pace_of(threads, time_limit, settings)
    native = shop._native.cell(_convert.settings(settings), plan_source(shop, given_plan), pace)
    _convert.warn(native.warnings())
    return CellResult(native, shop)


def __getattr__(name: str) -> Any:
    """Pickles from earlier releases look for these two here."""
    if name not in ("Calibration", "Promise"):
        raise AttributeError(name)
    from . import _calibrate

    return getattr(_calibrate, name)
