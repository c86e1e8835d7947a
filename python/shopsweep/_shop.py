"""Shops."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal

from . import _convert, _frames, _native
from ._convert import PathLike
from ._declared import READ_OPTIONS, listing
from ._errors import InputError
from ._fields import ReadOptions
from ._lazy import Unpack, pl

_with_options = listing("Options", list(READ_OPTIONS.values()))
_BESIDE_THE_ROUTES = ("shifts", "holidays", "downtime", "setups", "changeovers", "breakdowns", "lags")


def _number(value: Any) -> float:
    """A number of NumPy's, or of another kind that JSON does not know."""
    try:
        return int(value) if int(value) == value else float(value)
    except (TypeError, ValueError):
        raise InputError(f"a shop cannot hold {value!r}; give a number or a text") from None


class Shop:
    """Jobs, their operations, and the machines that can do them. It never changes.

    Shops are equal if they hold the same, whatever their `name`. A shop remembers its latest plans, so
    cells that pose the same planning problem share one solve.
    """

    name: str
    """Its name in the `instance` column."""
    hash: str
    """Its `instance_hash`."""
    jobs: list[str]
    machines: list[str]
    n_ops: int
    notes: list[str]
    """What was assumed or skipped in reading it."""
    assumptions: list[str]
    """Those of the notes that every verdict on it rests on."""

    def __init__(self, native: _native.Shop) -> None:
        """Use `read`, `from_frame`, `from_dict`, `from_pyjobshop`, `generate` or a `Model`."""
        facts = json.loads(native.facts())
        self._native = native
        self._tasks: list[tuple[int, int]] = facts.pop("tasks")
        self._stations: list[int] = facts.pop("stations")
        self.__dict__.update(facts)

    @classmethod
    def _with(cls, options: ReadOptions, read: Callable[[list[tuple[str, str]]], _native.Shop]) -> Shop:
        with _frames.scratch_folder() as folder:
            tables = options.get("tables")
            files = [] if tables is None else _frames.as_files(tables, "table", folder)
            shop = cls(read(_convert.pairs({**options, "tables": files})))
        shop.notes = [_frames.without_folder(note, folder) for note in shop.notes]
        _convert.warn(shop.notes)
        return shop

    @classmethod
    @_with_options
    def read(cls, path: PathLike, **options: Unpack[ReadOptions]) -> Shop:
        """Reads a file in any format, or an instance of the catalogue such as `"mk01"`.

        `tables` takes files or frames: one, a list, or a dict of frames by name.
        """
        return cls._with(options, lambda pairs: _native.Shop.open(os.fspath(path), pairs, False))

    @classmethod
    @_with_options
    def from_frame(cls, frame: Any, name: str = "frame", **options: Unpack[ReadOptions]) -> Shop:
        """Reads a Polars or pandas frame as it would a CSV file. Errors count the header as line 1.

        A list, tuple or array in a cell is a choice of machines or resources; under `after`, all are awaited.
        """
        return cls._with(options, lambda pairs: _native.Shop.parse(name, _frames.frame_as_csv(frame), pairs))

    @classmethod
    def from_dict(cls, form: Mapping[str, Any], name: str = "shop", **options: Unpack[ReadOptions]) -> Shop:
        """Takes a shop in the shape of its JSON file."""
        text = json.dumps(form, indent=1, default=_number)
        try:
            return cls._with(options, lambda pairs: _native.Shop.parse(name, text, pairs))
        except InputError as error:
            # The user has never seen that text, so its lines would mislead.
            lines = rf"(?<=^{re.escape(name)}):\d+| at line \d+ column \d+"
            raise InputError(re.sub(lines, "", str(error))) from None

    @classmethod
    def from_pyjobshop(cls, data: Any, name: str = "pyjobshop", **options: Unpack[ReadOptions]) -> Shop:
        """Takes PyJobShop's `ProblemData` or `Model`. What a shop cannot hold is refused by name."""
        text = (data.data() if hasattr(data, "data") else data).to_json()
        return cls._with(
            options, lambda pairs: _native.Shop.parse(name, text, [("format", "pyjobshop"), *pairs])
        )

    @classmethod
    def generate(
        cls,
        *,
        family: Literal["random", "bottleneck"] = "random",
        jobs: int = 10,
        machines: int = 7,
        ops: int = 3,
        flexibility: float = 0.3,
        max_duration: int = 20,
        max_power: int = 0,
        seed: int = 1,
    ) -> Shop:
        """A seeded random shop, the same as `shopsweep generate` makes."""
        return cls(
            _native.Shop.generate(
                family,
                _convert.text(_convert.rounded(flexibility)),
                (jobs, machines, ops),
                (max_duration, max_power),
                seed,
            )
        )

    def to_dict(self) -> dict[str, Any]:
        """All that it holds, in the shape of its JSON file."""
        form: dict[str, Any] = json.loads(self._json)
        return form

    def to_frame(self) -> pl.DataFrame:
        """Its routes as `from_frame` reads them: a row for each operation and each machine that can do it.

        Calendars and setups are left out with a warning, and resources are refused. `to_dict` has everything.
        """
        form = self.to_dict()
        if "resources" in form:
            raise InputError("a frame of routes cannot hold resources; `to_dict` has everything")
        left_out = [key for key in _BESIDE_THE_ROUTES if form.pop(key, None)]
        routes = _native.Shop.parse(self.name, json.dumps(form), []) if left_out else self._native
        frame = _frames.routes_frame(routes.to_text("csv"))
        if left_out:
            _convert.warn([f"the frame lacks the shop's {', '.join(left_out)}; `to_dict` has everything"])
        return frame

    def write(self, path: PathLike, to: str | None = None) -> None:
        """Saves it in the format `to`, or else in that of the extension. JSON can hold everything."""
        self._native.save(path, to)

    @cached_property
    def _json(self) -> str:
        return self._native.to_text("json")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Shop):
            return NotImplemented
        return self.hash == other.hash and self._json == other._json

    def __hash__(self) -> int:
        return int(self.hash, 16)

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {len(self.jobs)} jobs, {self.n_ops} operations>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": self._json}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _native=_native.Shop.parse(state["name"], state["_native"], []))
