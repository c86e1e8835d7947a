"""One cell, and the slack that a shop needs."""

from __future__ import annotations

import html
import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _convert, _native, stnu
from ._convert import PathLike
from ._errors import InputError
from ._fields import Columns, Settings
from ._shop import Shop

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
    from numpy.typing import NDArray
    from typing_extensions import Unpack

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
        return _convert.plan_frame(self._native.plan())

    def job_ends(self) -> NDArray[np.int64]:
        """When each job ends in each run: a row for each run, and a column for each of `shop.jobs`."""
        import numpy as np

        return (
            np.frombuffer(self._native.job_ends(), dtype="<i8")
            .astype(np.int64)
            .reshape(-1, len(self.shop.jobs))
        )

    def run_costs(self) -> NDArray[np.int64]:
        """What each run costs. Cells with one `seed` can be compared run by run."""
        import numpy as np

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


def _as_shop(shop: Shop | PathLike) -> Shop:
    return shop if isinstance(shop, Shop) else Shop.read(shop)


def _plan_source(shop: Shop, plan: Any) -> tuple[str, str] | PathLike | None:
    if plan is None or isinstance(plan, str | os.PathLike):
        return plan
    solution = getattr(plan, "best", plan)
    if not hasattr(solution, "tasks"):
        return "given", _convert.frame_as_csv(plan)
    if len(solution.tasks) != len(shop._tasks):
        raise InputError("the solution is not for this shop; make that with Shop.from_pyjobshop")
    rows = [
        (*place, shop._stations[task.mode], task.start, task.end)
        for place, task in zip(shop._tasks, solution.tasks, strict=True)
    ]
    return "pyjobshop", _convert.csv_text(["job", "op", "machine", "start", "end"], rows)


def _pace(
    threads: int | None, time_limit: float | None, settings: Settings
) -> tuple[int | None, float | None]:
    if threads is not None and threads < 1:
        raise InputError(f"threads cannot be {threads}; give 1 or more, or None for one on each core")
    if time_limit is not None and settings.get("effort") is not None:
        raise InputError("time_limit chooses the effort; give only one of the two")
    return threads, time_limit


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
    `threads`, by default one for each core, changes no result.
    """
    if settings.get("delta") is None:
        raise InputError("delta is needed; give the slack to add to each deadline, as in delta=0")
    shop = _as_shop(shop)
    pace = _pace(threads, time_limit, settings)
    native = shop._native.cell(_convert.settings(settings), _plan_source(shop, given_plan), pace)
    _convert.warn(native.warnings())
    return CellResult(native, shop)


@dataclass(frozen=True)
class Promise:
    """The least slack with which all deadlines hold in a share `confidence` of runs."""

    confidence: float
    delta: int
    share: float
    """The share of `runs` fresh runs in which they held."""
    share_low: float
    """The lower end of its 95% interval."""
    runs: int
    job_ends: list[int]
    """Each job's promise date."""
    share_proved: float | None = None
    """A share of all runs in which they provably hold."""


@dataclass(frozen=True)
class PerJob:
    """A slack for each job, with the least weighted sum that was found to make one plan DC."""

    slacks: list[int]
    weighted_sum: int
    weighted_sum_bound: int | None
    shop: Shop = field(repr=False, compare=False)
    """The shop with its deadlines moved by those slacks."""


@dataclass(frozen=True)
class Calibration:
    """The answers of `shopsweep calibrate`. A slack is `None` if none makes a plan that was found DC."""

    delta_closed_form: int | None
    delta_stepped: int | None
    stepped_gave_up_at: int | None
    delta_critical: int | None
    least_delta: int | None
    least_delta_bound: int | None
    job_slack: list[int]
    promise: Promise | None
    plan: pl.DataFrame | None = field(repr=False, compare=False)
    """The plan of `promise` or `per_job` if there is one, and else the one that `least_delta` guarantees."""
    effort: float = 1.0
    """The effort that all this was found with."""
    per_job: PerJob | None = None


def calibrate(
    shop: Shop | PathLike,
    *,
    confidence: float | None = None,
    given_plan: Any = None,
    per_job: bool = False,
    step: int = 10,
    time_limit: float | None = None,
    threads: int | None = None,
    **settings: Unpack[Settings],
) -> Calibration:
    """Finds the least slack that guarantees the deadlines, or keeps them in a share `confidence` of runs.

    With `per_job`, each job also gets a slack of its own. `time_limit` and `threads` are as for `cell`.
    """
    shop = _as_shop(shop)
    pairs, pace, dated = _convert.settings(settings), _pace(threads, time_limit, settings), None
    if not per_job:
        text, rows = shop._native.calibrate(pairs, step, confidence, _plan_source(shop, given_plan), pace)
    elif confidence is None and given_plan is None:
        text, rows, dated = shop._native.calibrate_per_job(pairs, step, pace)
    else:
        raise InputError("per_job searches a plan for a guarantee; leave out confidence and given_plan")
    found = json.loads(text)
    _convert.warn(found.pop("warnings", []))
    found.pop("assumptions", None)
    promise = found.pop("promise", None)
    if dated is not None:
        found["per_job"] = PerJob(**found["per_job"], shop=Shop(dated))
    return Calibration(
        **found, promise=promise and Promise(**promise), plan=_convert.plan_frame(rows) if rows else None
    )
