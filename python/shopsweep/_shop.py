"""Shops."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any, Literal

from . import _convert, _native
from ._convert import PathLike
from ._fields import ReadOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Shop:
    """Jobs, their operations, and the machines that can do them. It never changes.

    A shop remembers its latest plans, so cells that pose the same planning problem share one solve.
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
        """Use `read`, `from_frame`, `from_pyjobshop` or `generate`."""
        facts = json.loads(native.facts())
        self._native = native
        self._tasks: list[tuple[int, int]] = facts.pop("tasks")
        self._stations: list[int] = facts.pop("stations")
        self.__dict__.update(facts)

    @classmethod
    def read(cls, path: PathLike, **options: Unpack[ReadOptions]) -> Shop:
        """Reads a file in any format, or an instance of the catalogue such as `"mk01"`."""
        shop = cls(_native.Shop.open(os.fspath(path), _convert.pairs(options)))
        _convert.warn(shop.notes)
        return shop

    @classmethod
    def from_frame(cls, frame: Any, name: str = "frame", **options: Unpack[ReadOptions]) -> Shop:
        """Reads a Polars or pandas frame as it would a CSV file. Errors count the header as line 1."""
        shop = cls(_native.Shop.parse(name, _convert.frame_as_csv(frame), _convert.pairs(options)))
        _convert.warn(shop.notes)
        return shop

    @classmethod
    def from_pyjobshop(cls, data: Any, name: str = "pyjobshop", **options: Unpack[ReadOptions]) -> Shop:
        """Takes PyJobShop's `ProblemData` or `Model`. What a shop cannot hold is refused by name."""
        problem = data.data() if hasattr(data, "data") else data
        shop = cls(
            _native.Shop.parse(name, problem.to_json(), [("format", "pyjobshop"), *_convert.pairs(options)])
        )
        _convert.warn(shop.notes)
        return shop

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
                family, _convert.text(flexibility), (jobs, machines, ops), (max_duration, max_power), seed
            )
        )

    def write(self, path: PathLike) -> None:
        """Saves it in the format that the extension names. JSON can hold everything."""
        self._native.save(path)

    def __repr__(self) -> str:
        return f"<Shop {self.name}: {len(self.jobs)} jobs, {self.n_ops} operations>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": self._native.to_json()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _native=_native.Shop.parse(state["name"], state["_native"], []))
