"""A shop, built step by step."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from ._errors import InputError
from ._fields import ReadOptions
from ._lazy import Unpack
from ._shop import Shop

Operation = tuple[str, str]
"""A job's name, and that of one of its operations."""


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _add(known: dict[Any, dict[str, Any]], key: Any, entry: dict[str, Any]) -> None:
    if key in known:
        raise InputError(f"{key!r} has been added already; give this one another name")
    known[key] = entry


def _find(known: dict[Any, dict[str, Any]], key: Any, method: str) -> dict[str, Any]:
    if key not in known:
        raise InputError(f"{key!r} is unknown here; give what {method} returned")
    return known[key]


class Model:
    """Collects machines, jobs and operations, and makes a `Shop` of them.

    Each method returns a name to use in the others. Keywords mean what the keys of a shop's JSON file do.

    >>> model = Model()
    >>> oven, job = model.add_machine("oven"), model.add_job("rye", deadline=45)
    >>> model.add_mode(model.add_operation(job, "bake"), oven, 40)
    >>> model.shop("bakery")
    <Shop bakery: 1 jobs, 1 operations>
    """

    def __init__(self, unit: str | None = None) -> None:
        """`unit` is that of all times: s, min, h, d or w."""
        self._unit = unit
        self._machines: dict[str, dict[str, Any]] = {}
        self._resources: dict[str, dict[str, Any]] = {}
        self._jobs: dict[str, dict[str, Any]] = {}
        self._operations: dict[Operation, dict[str, Any]] = {}
        self._lags: list[dict[str, Any]] = []
        self._setups: list[dict[str, Any]] = []

    def add_machine(
        self,
        name: str | None = None,
        *,
        count: int | None = None,
        mtbf: float | None = None,
        mttr: float | None = None,
    ) -> str:
        """A machine, or a work centre of `count` identical ones."""
        name = f"M{len(self._machines) + 1}" if name is None else name
        _add(self._machines, name, _given(name=name, count=count, mtbf=mtbf, mttr=mttr))
        return name

    def add_resource(self, name: str, capacity: int = 1) -> str:
        """Operators, tools or the like, of which there are so many."""
        _add(self._resources, name, {"name": name, "capacity": capacity})
        return name

    def add_job(
        self,
        name: str | None = None,
        *,
        release: float | None = None,
        deadline: float | Literal["never"] | None = None,
        w_e: int | None = None,
        w_t: int | None = None,
    ) -> str:
        """A job, which is a chain of operations."""
        name = f"J{len(self._jobs) + 1}" if name is None else name
        entry = _given(name=name, release=release, deadline=deadline, w_e=w_e, w_t=w_t, operations=[])
        _add(self._jobs, name, entry)
        return name

    def add_operation(
        self,
        job: str,
        name: str | None = None,
        *,
        min_lag: float | None = None,
        max_lag: float | None = None,
        after: Iterable[Operation] = (),
    ) -> Operation:
        """The job's next step. It also waits for the operations in `after`."""
        steps = _find(self._jobs, job, "add_job")["operations"]
        name = str(len(steps) + 1) if name is None else name
        entry = _given(name=name, min_lag=min_lag, max_lag=max_lag, after=list(after) or None, modes=[])
        _add(self._operations, (job, name), entry)
        steps.append(entry)
        return job, name

    def add_mode(
        self,
        operation: Operation,
        machine: str | None,
        duration: float,
        *,
        uses: Mapping[str, int] | None = None,
        **keys: float | str,
    ) -> None:
        """One way to do the operation. `keys` are `min`, `max`, `energy`, and a law's, such as `cv`."""
        mode = _given(machine=machine, duration=duration, uses=dict(uses) if uses else None, **keys)
        _find(self._operations, operation, "add_operation")["modes"].append(mode)

    def add_lag(
        self,
        first: Operation,
        second: Operation,
        kind: Literal["end_to_start", "start_to_start", "end_to_end", "start_to_end"] = "end_to_start",
        *,
        min: float | None = None,
        max: float | None = None,
    ) -> None:
        """The least and the most time between any two operations."""
        self._lags.append({"from": first, "to": second} | _given(kind=kind, min=min, max=max))

    def add_setup(self, machine: str, first: Operation, second: Operation, time: float) -> None:
        """The time that the machine needs if `second` directly follows `first` on it."""
        self._setups.append({"machine": machine, "from": first, "to": second, "time": time})

    def shop(self, name: str = "model", **options: Unpack[ReadOptions]) -> Shop:
        """Checks all that was added. `options` are those of `Shop.read`, such as `shift` and `downtime`."""
        form = _given(
            unit=self._unit,
            machines=list(self._machines.values()),
            resources=list(self._resources.values()) or None,
            jobs=list(self._jobs.values()),
            lags=self._lags or None,
            setups=self._setups or None,
        )
        return Shop.from_dict(form, name, **options)
