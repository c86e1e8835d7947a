"""A shop's bounds and laws from a log."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from typing import Any

from . import _convert, _frames, _native
from ._convert import PathLike
from ._errors import InputError
from ._fields import ReadOptions
from ._lazy import Unpack
from ._shop import Shop


@dataclass(frozen=True)
class Fit:
    """What `shopsweep fit --json` prints, and the fitted shop."""

    shop: Shop
    """It carries its bounds and laws, so its cells need no `alpha`."""
    rows: int
    rows_needed: int
    coverage: float
    distribution: str
    correlation: float | None
    fit_error: float
    held_out: int
    held_out_coverage: float
    held_out_interval: list[float]
    groups: list[dict[str, Any]] = field(repr=False)
    outliers: list[dict[str, Any]] = field(repr=False)


def fit(log: Any, shop: Shop | PathLike, *, coverage: float = 0.95, **options: Unpack[ReadOptions]) -> Fit:
    """Gives a shop bounds that hold the share `coverage` of the times in a log, and laws.

    `log` is a file or a frame with the columns machine, planned and actual. If `shop` is a file, `options`
    say how to read it and the log.
    """
    if not isinstance(shop, Shop):
        path = os.fspath(shop)
        shop = Shop._with(options, lambda pairs: _native.Shop.open(path, pairs, True))
    elif options:
        raise InputError(f"a Shop has been read already; give its file, or leave out {', '.join(options)}")
    table = log if isinstance(log, str | os.PathLike) else ("log", _frames.frame_as_csv(log))
    fitted, found, warnings = shop._native.fit(table, coverage)
    _convert.warn(warnings)
    return Fit(shop=Shop(fitted), **json.loads(found))
