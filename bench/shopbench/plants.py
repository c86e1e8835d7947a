"""Shops with breaks, assembly and maximum lags: plans beside CP-SAT's, and cells at 10,000 operations."""

import json
import random
import tempfile
from pathlib import Path
from typing import Any

from .measure import header, row, shopsweep
from .peer import Weights, cp_sat
from .solver import ours, pair

SECONDS = 5


def generated(jobs: int, machines: int, ops: int, seed: int) -> Any:
    recipe = ["--jobs", jobs, "--machines", machines, "--ops", ops, "--seed", seed]
    return shopsweep("generate", *recipe, "--format", "json").json()


def add_assembly(shop: Any) -> None:
    """Every third job waits, halfway through, for the two before it. Each is due after its own work."""
    jobs = shop["jobs"]
    for job in jobs:
        job["deadline"] = sum(min(mode["duration"] for mode in step["modes"]) for step in job["operations"])
    for at in range(2, len(jobs), 3):
        steps = jobs[at]["operations"]
        steps[len(steps) // 2]["after"] = [
            [part["name"], part["operations"][-1]["name"]] for part in jobs[at - 2 : at]
        ]


def add_breaks(shop: Any, seed: int) -> None:
    rng = random.Random(seed)
    starts = [(machine, 80 * day + rng.randrange(50)) for machine in shop["machines"] for day in range(5)]
    shop["downtime"] = [
        {"machine": name, "from": start, "to": start + rng.randrange(5, 25)} for name, start in starts
    ]


def plans(file: Path) -> None:
    header("Shop", "Makespan: shopsweep", "CP-SAT", "With w_t = 5: shopsweep", "CP-SAT")
    for jobs, machines, ops, seed in (
        (6, 4, 4, 1),
        (9, 5, 5, 2),
        (15, 8, 6, 3),
        (21, 10, 8, 4),
        (45, 15, 8, 5),
    ):
        shop = generated(jobs, machines, ops, seed)
        add_assembly(shop)
        add_breaks(shop, seed)
        file.write_text(json.dumps(shop))
        aims = (Weights(), Weights(delta=40, w_t=5))
        row(
            f"{jobs} × {ops}",
            *(text for aim in aims for text in pair(ours(file, SECONDS, aim), cp_sat(file, SECONDS, aim))),
        )


def with_lag(shop: Any, most: int) -> None:
    for job in shop["jobs"]:
        for step in job["operations"][1:]:
            step["max_lag"] = most


def with_shifts_and_assembly(shop: Any) -> None:
    add_assembly(shop)
    shop["shifts"] = [{"from": 0, "to": 160, "every": 240}]


def sizes(file: Path) -> None:
    header("Cell", "1,000 operations", "10,000", "Ratio", "Peak MB", "DC")
    kinds: dict[str, Any] = {
        "Loose lags": lambda shop: with_lag(shop, 100_000),
        "Binding lags": lambda shop: with_lag(shop, 10),
        "Shifts and assembly": with_shifts_and_assembly,
    }
    for name, change in kinds.items():
        runs = []
        for jobs in (100, 1000):
            shop = generated(jobs, 20, 10, 1)
            change(shop)
            file.write_text(json.dumps(shop))
            runs.append(
                shopsweep(
                    "cell", file, "--alpha", 0.2, "--delta", 1_000_000, "--plan-for", "worst_case", "--json"
                )
            )
        small, large = runs
        is_kept = all(
            cell["dc"] and not cell["p_tardy"] and not cell["p_lag_broken"]
            for cell in (small.json(), large.json())
        )
        row(
            name,
            f"{small.seconds:.1f} s",
            f"{large.seconds:.1f} s",
            f"{large.seconds / small.seconds:.1f}×",
            f"{large.megabytes:.0f}",
            "yes" if is_kept else "no",
        )


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sizes(Path(folder, "shop.json"))
        plans(Path(folder, "shop.json"))
