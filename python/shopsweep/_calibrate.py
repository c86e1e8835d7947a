"""The slack that a shop needs."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from . import _convert, _frames, _native
from ._cell import as_shop, pace_of, plan_source
from ._convert import PathLike
from ._declared import SETTINGS, listing
from ._errors import InputError
from ._fields import Settings
from ._lazy import Unpack, pl
from ._shop import Shop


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
    settings: dict[str, Any] = field(default_factory=dict, compare=False)
    """The settings that were given, as they were used."""


def _refuse_unused(names: list[str], has_confidence: bool) -> None:
    for name in names:
        if name in SETTINGS and not _native.is_calibrated_with(name, has_confidence):
            if _native.is_calibrated_with(name, True):
                raise InputError(f"{name} bears only on a promise; give a confidence, or leave it out")
            raise InputError(f"{name} does not bear on calibrate; leave it out, or give it to cell")


@listing("Settings", [it for name, it in SETTINGS.items() if _native.is_calibrated_with(name, True)])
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
    A setting that would have no effect is refused.
    """
    shop = as_shop(shop)
    pairs, pace, dated = _convert.settings(settings), pace_of(threads, time_limit, settings), None
    _refuse_unused([name for name, _ in pairs], confidence is not None)
    if not per_job:
        text, rows = shop._native.calibrate(pairs, step, confidence, plan_source(shop, given_plan), pace)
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
    found["settings"] = {name: _convert.rounded(value) for name, value in settings.items()}
    return Calibration(
        **found, promise=promise and Promise(**promise), plan=_frames.plan_frame(rows) if rows else None
    )
