"""Plans under tight deadlines and maximum lags, beside published values and CP-SAT."""

import csv
import json
import statistics
import tempfile
from pathlib import Path
from typing import Any

from .measure import SHARED, header, row, shopsweep
from .peer import Weights, cp_sat
from .solver import within

TARDINESS = Weights(w_m=0)
# By how much the last solve beat the first guess. Starting from it saves most second tries.
SPEEDS = [1.0]

NOISE_SWEEP = """
instance = {instance}
alpha = 0.3
delta = {{ from = 10, to = 100, step = 10 }}
w_t = [1, 5, 20]
w_e = [0, 5]
effort = {effort}
runs = 1
"""


def references(folder: str) -> list[dict[str, str]]:
    with (SHARED / folder / "best.csv").open() as file:
        return list(csv.DictReader(file))


def effort_for(seconds: float, operations: int) -> float:
    """A first guess, from the manual's rule for how the budget grows with a shop."""
    size = min(max(operations, 50), (200 * operations) ** 0.5)
    return float(0.9 * seconds / (size * 0.00125))


def solve(file: Path, seconds: float, *flags: object) -> Any:
    operations = shopsweep("inspect", file, "--json").json()["n_ops"]
    cell = within(seconds, file, *flags, effort=SPEEDS[-1] * effort_for(seconds, operations))
    SPEEDS.append(cell["effort"] / effort_for(seconds, operations))
    return cell


def lawrence(name: str, values: dict[str, float], best: dict[str, int]) -> None:
    gaps = []
    for factor in ("f13", "f15"):
        files = [file for file in values if factor in file]
        gaps.append(sum(values[file] for file in files) / sum(best[file] for file in files) - 1)
    gaps.append(statistics.fmean(values[file] / best[file] - 1 for file in values if "f13" in file))
    row(name, *(f"{gap:.2%}" for gap in gaps))


def tardiness() -> None:
    folder, flags = SHARED / "tardiness", ["--alpha", 0, *TARDINESS.flags()]
    best = {entry["file"]: int(entry["reference"]) for entry in references("tardiness")}
    small = [file for file in best if file.startswith("lawrence")]
    header("Lawrence's shops", "Sum at 1.3", "Sum at 1.5", "Mean gap at 1.3")
    for seed in (0, 1):
        found = {file: solve(folder / file, 2, *flags, "--plan-seed", seed) for file in small}
        values = {file: cell["objective"] for file, cell in found.items()}
        lawrence(f"shopsweep, 2 s, `plan_seed` {seed}", values, best)
    lawrence("CP-SAT, 2 s", {file: cp_sat(folder / file, 2, TARDINESS) for file in small}, best)

    header("Large shop", "OptalCP, 600 s on 12 threads", "shopsweep, 30 s", "CP-SAT, 30 s")
    for file in sorted(set(best) - set(small))[::2]:
        ours = solve(folder / file, 30, *flags)["objective"]
        row(Path(file).stem, best[file], ours, f"{cp_sat(folder / file, 30, TARDINESS):.0f}")


def lags() -> None:
    def gaps(entry: dict[str, str]) -> list[float]:
        file, best = SHARED / "lags" / entry["file"], int(entry["makespan"])
        makespan = solve(file, 3, "--alpha", 0, "--delta", 0)["objective"]
        slack = solve(file, 3, "--alpha", 0.1, "--delta", 0, "--plan-for", "least_delta")["delta_critical"]
        return [makespan / best, cp_sat(file, 3, Weights()) / best, slack / int(entry["delta_at_alpha_0.1"])]

    header("Mean gap", "Makespan: shopsweep, 3 s", "CP-SAT, 3 s", "Δ: shopsweep, 3 s")
    for name, kind in (("No waiting", "nowait"), ("Lags of a mean duration", "lag1")):
        ratios = [gaps(entry) for entry in references("lags") if kind in entry["file"]]
        row(name, *(f"{statistics.fmean(column) - 1:+.1%}" for column in zip(*ratios, strict=True)))


def sweep_noise(instance: str, effort: float) -> tuple[Any, dict[tuple[int, int, int], int]]:
    """The report's figures on the planner's noise, and each cell's objective."""
    with tempfile.TemporaryDirectory() as folder:
        sweep, store = Path(folder, "sweep.toml"), Path(folder, "store")
        sweep.write_text(NOISE_SWEEP.format(instance=instance, effort=effort))
        shopsweep("run", sweep, "--out", store)
        cells = json.loads(shopsweep("export", store, "--format", "json").output)
        objectives = {(cell["delta"], cell["w_e"], cell["w_t"]): cell["objective"] for cell in cells}
        return shopsweep("report", store, "--json").json()["noise"], objectives


def noise() -> None:
    excess = ("Excess: mean", "Among those beaten", "Largest")
    header("Shop", "Effort", "Cells beaten", *excess, "Against effort 1: mean", "Worst")
    generated = "{ generate = { jobs = 20, machines = 10, ops = 8, seed = 11 } }"
    for name, instance in (("Mk10", '"mk10"'), ("Generated, 160 operations", generated)):
        runs = {effort: sweep_noise(instance, effort) for effort in (1, 10)}
        for effort, (found, objectives) in runs.items():
            changes = [value / runs[1][1][cell] - 1 for cell, value in objectives.items()]
            mean, largest = found["mean_excess"], found["largest_excess"]
            among_beaten = mean * found["cells"] / max(found["beaten"], 1)
            shares = (mean, among_beaten, largest, statistics.fmean(changes), max(changes))
            row(name, effort, f"{found['beaten']} of {found['cells']}", *(f"{it:.1%}" for it in shares))
