"""Any shop as a model of PyJobShop, for OR-Tools CP-SAT on one thread."""

from dataclasses import dataclass
from typing import Any

from pyjobshop import Model

from .measure import shopsweep


@dataclass(frozen=True)
class Weights:
    """A cell's slack and weights."""

    delta: int = 0
    w_m: int = 1
    w_e: int = 0
    w_t: int = 0

    def flags(self) -> list[object]:
        return ["--delta", self.delta, "--w-m", self.w_m, "--w-e", self.w_e, "--w-t", self.w_t]


def add_job(model: Model, machines: dict[str, Any], chain: Any, delta: int) -> dict[tuple[str, str], Any]:
    """Adds a job's tasks, and gives them by name."""
    steps = chain["operations"]
    alone = sum(min(mode["duration"] for mode in step["modes"]) for step in steps)
    job = model.add_job(weight=chain.get("w_t", 1), due_date=chain.get("deadline", alone) + delta)
    pauses = any(machine.breaks for machine in machines.values())
    tasks = [model.add_task(job, allow_breaks=pauses) for _ in steps]
    for task, step in zip(tasks, steps, strict=True):
        for mode in step["modes"]:
            model.add_mode(task, machines[mode["machine"]], mode["duration"])
    for before, after, step in zip(tasks, tasks[1:], steps[1:], strict=False):
        model.add_end_before_start(before, after, step.get("min_lag", 0))
        if "max_lag" in step:
            model.add_start_before_end(after, before, -step["max_lag"])
    return {(chain["name"], step["name"]): task for step, task in zip(steps, tasks, strict=True)}


def cp_sat(instance: object, seconds: float, weights: Weights) -> float:
    """CP-SAT's objective after `seconds` of search, or infinity. Building the model is not counted."""
    shop = shopsweep("inspect", instance, "--to", "json").json()
    model, machines = Model(), {}
    tasks: dict[tuple[str, str], Any] = {}
    for name in shop["machines"]:
        closed = [(down["from"], down["to"]) for down in shop.get("downtime", []) if down["machine"] == name]
        machines[name] = model.add_machine(breaks=closed)
    for chain in shop["jobs"]:
        tasks |= add_job(model, machines, chain, weights.delta)
    for chain in shop["jobs"]:
        for step in chain["operations"]:
            for part in step.get("after", []):
                model.add_end_before_start(tasks[part[0], part[1]], tasks[chain["name"], step["name"]])
    has_own_weights = any("w_t" in chain for chain in shop["jobs"])
    model.set_objective(
        weight_makespan=weights.w_m,
        weight_total_earliness=weights.w_e,
        weight_total_tardiness=1 if has_own_weights else weights.w_t,
    )
    return float(model.solve(time_limit=seconds, display=False, num_workers=1).objective)
