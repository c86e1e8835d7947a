"""Simple temporal networks with uncertainty: build or read one, check it, and execute it by RTE*.

>>> from shopsweep.stnu import Network
>>> meal = Network()
>>> meal.add_link("cook", 20, 40, "ready")
>>> meal.add_constraint("ready", "serve", lower=0, upper=5)
>>> meal.execute({"ready": 33}, dispatch="latest")
{'cook': 0, 'ready': 33, 'serve': 38}
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from . import _native
from ._convert import PathLike
from ._errors import InputError

__all__ = ["Network"]

_Timing = Literal["earliest", "latest"]


def _is_latest(dispatch: _Timing) -> bool:
    if dispatch not in ("earliest", "latest"):
        raise InputError(f"dispatch cannot be {dispatch!r}; use earliest or latest")
    return dispatch == "latest"


class Network:
    """Time points by name, with constraints and uncertain durations between them. A new name adds a point."""

    def __init__(self, native: _native.Network | None = None) -> None:
        self._native = native or _native.Network()
        self._nodes = {name: node for node, name in enumerate(self._native.names())}

    @classmethod
    def read(cls, path: PathLike) -> Network:
        """Reads GraphML as the CSTNU Tool writes it, its plain-text format, or HEATlab's JSON."""
        return cls(_native.Network.read(path))

    def write(self, path: PathLike) -> None:
        """Saves it as GraphML."""
        Path(path).write_text(self._native.to_graphml(), encoding="utf-8")

    def _node(self, name: str) -> int:
        if name not in self._nodes:
            self._nodes[name] = self._native.add_node(name)
        return self._nodes[name]

    @property
    def nodes(self) -> list[str]:
        return self._native.names()

    @property
    def links(self) -> list[tuple[str, int, int, str]]:
        """Each uncertain duration, as `add_link` takes it."""
        names = self.nodes
        return [(names[start], lower, upper, names[end]) for start, lower, upper, end in self._native.links()]

    @property
    def steps_per_unit(self) -> int:
        """The steps in one unit of a file with decimals. Only `simulate` and `conflict` use that unit."""
        return self._native.steps_per_unit()

    def add_constraint(
        self, first: str, second: str, lower: int | None = None, upper: int | None = None
    ) -> None:
        """Requires `lower <= second - first <= upper`."""
        source, target = self._node(first), self._node(second)
        if lower is not None:
            self._native.add_edge(target, source, -lower)
        if upper is not None:
            self._native.add_edge(source, target, upper)

    def add_link(self, start: str, lower: int, upper: int, end: str) -> None:
        """Lets the world choose `end - start`, from `lower` to `upper`."""
        self._native.add_link(self._node(start), lower, upper, self._node(end))

    def is_dc(self) -> bool:
        """Whether some strategy meets every constraint, whatever the world chooses."""
        return self.conflict() is None

    def conflict(self) -> list[str] | None:
        """Constraints that cannot be kept together; `None` if the network is DC."""
        return self._native.conflict()

    def narrowed(self) -> tuple[Network, float]:
        """It with the links that have distributions narrowed until it is DC, and the probability left."""
        native, probability = self._native.narrowed()
        return Network(native), probability

    def execute(self, durations: Mapping[str, int], dispatch: _Timing = "earliest") -> dict[str, int]:
        """Each point's time in one execution. `durations` has each link's, by the point at its end."""
        ends = [end for *_, end in self.links]
        if odd := set(ends) ^ set(durations):
            raise InputError(f"durations and links differ in {sorted(odd)}; give one for each link")
        times = self._native.execute([durations[end] for end in ends], _is_latest(dispatch))
        return dict(zip(self.nodes, times, strict=True))

    def simulate(
        self, runs: int = 1000, seed: int = 12345, dispatch: _Timing = "earliest"
    ) -> dict[str, float]:
        """Executes it with random durations, and counts `violations`. `end_mean` is of the last point."""
        seen: dict[str, float] = json.loads(self._native.simulate(runs, seed, _is_latest(dispatch)))
        return seen
