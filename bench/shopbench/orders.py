"""Order books: what a real shop's features cost the planner, how far it converges, and what threads gain."""

import copy
import json
import random
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .measure import Measurement, header, row, shopsweep

# Jobs of eight steps, machines, and how far the deadlines are spread, as a share of a machine's load.
SIZES = {240: (30, 8, 0.6), 800: (100, 12, 0.9), 3200: (400, 25, 0.9)}
BOOKS = (101, 102)
SEEDS = (0, 1)
EFFORT = 4


def least_work(job: Any) -> int:
    return sum(min(mode["duration"] for mode in step["modes"]) for step in job["operations"])


def book(operations: int, seed: int) -> Any:
    """Each step has two machines. The jobs are sorted by deadline."""
    dice, (n_jobs, n_machines, spread) = random.Random(seed), SIZES[operations]
    machines = [f"M{number}" for number in range(n_machines)]

    def step(number: int) -> Any:
        usual = dice.randint(6, 45)
        modes = [
            {"machine": name, "duration": usual + dice.randint(-5, 5)} for name in dice.sample(machines, 2)
        ]
        return {"name": str(number), "modes": modes}

    jobs: list[Any] = [
        {
            "name": f"J{job}",
            "w_t": dice.choice([5, 10, 20]),
            "operations": [step(number) for number in range(8)],
        }
        for job in range(n_jobs)
    ]
    load = sum(map(least_work, jobs)) / n_machines
    for job in jobs:
        job["deadline"] = int(least_work(job) + dice.random() * load * spread)
    return {"machines": machines, "jobs": sorted(jobs, key=lambda job: job["deadline"])}


def assembly_aside(shop: Any) -> None:
    """Two more jobs, one assembled from the other, on a machine of their own."""
    shop["machines"].append("aside")
    for name, after in (("part", []), ("whole", [["part", "0"]])):
        step = {"name": "0", "modes": [{"machine": "aside", "duration": 1}], "after": after}
        shop["jobs"].append({"name": name, "w_t": 1, "deadline": 10, "operations": [step]})


def loose_lags(shop: Any) -> None:
    for job in shop["jobs"]:
        job["operations"][4]["max_lag"] = 1_000_000


def distant_holiday(shop: Any) -> None:
    shop["downtime"] = [{"machine": name, "from": 500_000, "to": 501_000} for name in shop["machines"]]


def everything_binds(shop: Any) -> None:
    """Two shifts of three, changeovers between four families, and every fourth job assembled from two."""
    dice, jobs, families = random.Random(0), shop["jobs"], "ABCD"
    shop["shifts"] = [{"from": 0, "to": 320, "every": 480}]
    pairs = [(one, other) for one in families for other in families if one != other]
    shop["changeovers"] = [{"from": one, "to": other, "time": dice.randint(3, 12)} for one, other in pairs]
    for job in jobs:
        job["family"], job["deadline"] = dice.choice(families), int(1.7 * job["deadline"]) + 60
    for at in range(2, len(jobs), 4):
        jobs[at]["operations"][5]["after"] = [[part["name"], "7"] for part in jobs[at - 2 : at]]


def plan(file: Path, effort: float, *flags: object, threads: int = 1) -> Measurement:
    settings = ["--delta", 0, "--w-m", 0, "--runs", 1, "--effort", effort, "--threads", threads]
    return shopsweep(
        "cell", file, *settings, *(flags if "--alpha" in flags else ["--alpha", 0, *flags]), "--json"
    )


def write(file: Path, shop: Any, change: Callable[[Any], None] | None = None) -> Path:
    shop = copy.deepcopy(shop)
    if change:
        change(shop)
    file.write_text(json.dumps(shop))
    return file


def neutral_features(file: Path) -> None:
    header("Operations", "An assembly aside", "Lags that never bind", "A holiday after the end")
    for operations in SIZES:
        totals = []
        for change in (None, assembly_aside, loose_lags, distant_holiday):
            runs = [
                plan(write(file, book(operations, number), change), EFFORT, "--plan-seed", seed)
                for number in BOOKS
                for seed in SEEDS
            ]
            totals.append(
                (sum(run.json()["objective"] for run in runs), sum(run.cpu_seconds for run in runs))
            )
        (cost, seconds), *changed = totals
        row(
            operations,
            *(f"{own / cost - 1:+.1%}, in {spent / seconds:.2f}× the time" for own, spent in changed),
        )


def convergence(file: Path) -> None:
    header("800 operations", "Seconds", "Between plan seeds", "Above 10 times the effort")
    for name, change in (("Plain", None), ("Shifts, setups and assembly", everything_binds)):
        figures = []
        for number in BOOKS:
            write(file, book(800, number), change)
            runs = [plan(file, 2 * EFFORT, "--plan-seed", seed) for seed in range(3)]
            costs, longer = (
                [run.json()["objective"] for run in runs],
                plan(file, 20 * EFFORT).json()["objective"],
            )
            figures.append(
                (runs[0].cpu_seconds, max(costs) / min(costs) - 1, statistics.fmean(costs) / longer - 1)
            )
        seconds, spread, excess = map(statistics.fmean, zip(*figures, strict=True))
        row(name, f"{seconds:.1f}", f"{spread:.1%}", f"{excess:.1%}")


def pace(file: Path) -> None:
    header("800 operations", "Ratio")
    write(file, book(800, BOOKS[0]))
    one, two = (plan(file, 5 * EFFORT, threads=threads).seconds for threads in (1, 2))
    row("Speed on two threads, against one", f"{one / two:.2f}×")
    kinds = ("nominal", "scenarios", "least_delta")
    nominal, *others = (plan(file, EFFORT, "--alpha", 0.3, "--plan-for", kind).cpu_seconds for kind in kinds)
    for kind, seconds in zip(kinds[1:], others, strict=True):
        row(f"CPU time of a plan for `{kind}`, against `nominal`", f"{seconds / nominal:.2f}×")


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for table in (pace, neutral_features, convergence):
            table(Path(folder, "book.json"))
