"""A plan in a live shop."""

from __future__ import annotations

import json
import operator
from typing import Any, Literal

from . import _native
from ._cell import CellResult


class Dispatcher:
    """Says what to start and when, as the shop reports events, just as `shopsweep dispatch` does."""

    opening: list[dict[str, Any]]
    """The decisions at time 0: `ready`, and the first starts."""

    def __init__(self, result: CellResult) -> None:
        self._native = _native.Dispatcher(result._native)
        self.opening = json.loads(self._native.opening)

    def send(
        self,
        time: int,
        event: Literal["tick", "finished", "hold", "release", "start", "down", "up"],
        *,
        op: str | int | None = None,
        machine: str | int | None = None,
        until: int | None = None,
    ) -> list[dict[str, Any]]:
        """Reports an event and returns what follows. One that makes no sense raises, and changes nothing."""
        line = {"time": time, "event": event, "op": op, "machine": machine, "until": until}
        decisions: list[dict[str, Any]] = json.loads(
            self._native.send(json.dumps(line, default=operator.index))
        )
        return decisions
