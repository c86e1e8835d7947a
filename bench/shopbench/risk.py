"""Plans over scenarios and replanning, judged on draws that no planner saw."""

import csv
import math
import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from .measure import header, row, shopsweep
from .solver import within

ALPHA, W_T, SECONDS = 0.5, 20, 2
BRANDIMARTE = {"mk01": 28, "mk04": 42, "mk06": 42, "mk10": 115}
GENERATED = [(10, 5, 5, 21), (15, 8, 6, 22), (20, 10, 8, 23), (30, 10, 5, 24)]
PEER_SCENARIOS = (8, 32)


def flags(delta: int) -> list[object]:
    return ["--alpha", ALPHA, "--w-t", W_T, "--delta", delta]


def judged(instance: object, delta: int, plan: Path) -> float:
    found = shopsweep("cell", instance, *flags(delta), "--given-plan", plan, "--runs", 20_000, "--json")
    return float(found.json()["objective_mean"])


def scenario_model(shop: Any, delta: int, count: int) -> tuple[Any, list[Any]]:
    """One choice of machines and one order for all scenarios: the model, and each operation's variables."""
    model, draws = cp_model.CpModel(), np.random.default_rng(1)
    steps = [(job, step) for job in shop["jobs"] for step in job["operations"]]
    horizon = 2 * sum(max(mode["duration"] for mode in step["modes"]) for _, step in steps)
    variables: list[Any] = []
    for job, step in steps:
        shares = (draws.permutation(count) + draws.random(count)) / count
        starts, ends = ([model.new_int_var(0, horizon, "") for _ in range(count)] for _ in range(2))
        chosen = {mode["machine"]: model.new_bool_var("") for mode in step["modes"]}
        model.add_exactly_one(chosen.values())
        for start, end, share in zip(starts, ends, shares, strict=True):
            model.add(
                end == start + sum(draw(mode, share) * chosen[mode["machine"]] for mode in step["modes"])
            )
        if step is not job["operations"][0]:
            for start, before in zip(starts, variables[-1][2], strict=True):
                model.add(start >= before)
        variables.append((chosen, starts, ends))
    add_machine_orders(model, variables)

    lasts = [
        (job, ends)
        for (job, step), (_, _, ends) in zip(steps, variables, strict=True)
        if step is job["operations"][-1]
    ]
    costs = []
    for scenario in range(count):
        makespan = model.new_int_var(0, horizon, "")
        for job, ends in lasts:
            alone = sum(min(mode["duration"] for mode in step["modes"]) for step in job["operations"])
            tardiness = model.new_int_var(0, horizon, "")
            model.add(tardiness >= ends[scenario] - alone - delta)
            model.add(makespan >= ends[scenario])
            costs.append(W_T * tardiness)
        costs.append(makespan)
    model.minimize(sum(costs))
    return model, [
        (job["name"], step["name"], *own) for (job, step), own in zip(steps, variables, strict=True)
    ]


def draw(mode: Any, share: float) -> int:
    lower, upper = (
        max(1, math.floor((1 - ALPHA) * mode["duration"])),
        math.ceil((1 + ALPHA) * mode["duration"]),
    )
    return int(lower + share * (upper - lower + 1))


def add_machine_orders(model: Any, variables: list[Any]) -> None:
    for at, (chosen, starts, ends) in enumerate(variables):
        for other_chosen, other_starts, other_ends in variables[:at]:
            shared = sorted(chosen.keys() & other_chosen.keys())
            if not shared:
                continue
            first, second = model.new_bool_var(""), model.new_bool_var("")
            for machine in shared:
                model.add_bool_or([~chosen[machine], ~other_chosen[machine], first, second])
            for start, end, other_start, other_end in zip(
                starts, ends, other_starts, other_ends, strict=True
            ):
                model.add(end <= other_start).only_enforce_if(first)
                model.add(other_end <= start).only_enforce_if(second)


def cp_sat(instance: object, delta: int, count: int, plan: Path) -> float:
    """The true cost of CP-SAT's plan after ten times our time, or infinity."""
    model, variables = scenario_model(shopsweep("inspect", instance, "--to", "json").json(), delta, count)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 10 * SECONDS
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return math.inf
    with plan.open("w") as file:
        table = csv.writer(file)
        table.writerow(["job", "operation", "machine", "start", "end"])
        for job, step, chosen, starts, ends in variables:
            [machine] = [machine for machine, is_chosen in chosen.items() if solver.value(is_chosen)]
            table.writerow([job, step, machine, solver.value(starts[0]), solver.value(ends[0])])
    return judged(instance, delta, plan)


def compared(instance: object, delta: int, plan: Path) -> tuple[float, float]:
    """The cost of the best other kind of plan, and that of the scenario plan."""
    costs = []
    for plan_for in ("nominal", "quantile", "worst_case", "least_delta", "scenarios"):
        within(SECONDS, instance, *flags(delta), "--plan-for", plan_for, "--plan", plan, effort=3)
        costs.append(judged(instance, delta, plan))
    return min(costs[:-1]), costs[-1]


def scenarios() -> None:
    header("Shop", "Δ", "Best other plan", "Scenario plan", "Gain", "CP-SAT, 20 s")
    with tempfile.TemporaryDirectory() as folder:
        plan, shop = Path(folder, "plan.csv"), Path(folder, "shop.fjs")
        for name, delta in BRANDIMARTE.items():
            other, ours = compared(name, delta, plan)
            peer = min(cp_sat(name, delta, count, plan) for count in PEER_SCENARIOS)
            theirs = "none" if math.isinf(peer) else f"{peer:.0f}"
            row(name, delta, f"{other:.0f}", f"{ours:.0f}", f"{1 - ours / other:.0%}", theirs)
        gains: dict[int, list[float]] = {70: [], 50: []}
        for jobs, machines, ops, seed in GENERATED:
            size = ["--jobs", jobs, "--machines", machines, "--ops", ops]
            shopsweep("generate", *size, "--seed", seed, "--out", shop)
            makespan = shopsweep("cell", shop, "--alpha", 0, "--delta", 0, "--json").json()["objective"]
            for percent, own in gains.items():
                other, ours = compared(shop, makespan * percent // 100, plan)
                own.append(1 - ours / other)
        for percent, own in gains.items():
            row("Four generated", f"{percent}% of the makespan", "", "", f"{statistics.fmean(own):.0%}", "")


def replanning() -> None:
    header("Shop", "Δ", "Fixed nominal plan", "Replanning", "Gain", "Replans a run", "CPU seconds")
    for name, delta in (("mk01", 10), ("mk01", 20), ("mk01", 28), ("mk04", 42)):
        fixed = shopsweep("cell", name, *flags(delta), "--json").json()["objective_mean"]
        run = shopsweep("cell", name, *flags(delta), "--dispatch", "replan", "--json")
        cost, replans = run.json()["objective_mean"], run.json()["replans_mean"]
        row(
            name,
            delta,
            f"{fixed:.0f}",
            f"{cost:.0f}",
            f"{1 - cost / fixed:.0%}",
            f"{replans:.0f}",
            f"{run.cpu_seconds:.1f}",
        )
