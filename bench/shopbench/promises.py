"""Whether the dates that `fit` and `calibrate` promise hold under the truth that the log was drawn from."""

import csv
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .measure import header, row, shopsweep

Floats = NDArray[np.float64]
# Ratios of actual to planned time, by week and operation.
Truth = Callable[[np.random.Generator, tuple[int, int]], Floats]

ROWS = (30, 60, 100, 200)
SHOPS = ((3, 4), (8, 5))
LOGS = 8
ROWS_A_WEEK = 5
TRUE_WEEKS = 10_000


def lognormal(dice: np.random.Generator, size: tuple[int, int]) -> Floats:
    return dice.lognormal(0, 0.4, size)


def gamma(dice: np.random.Generator, size: tuple[int, int]) -> Floats:
    return dice.gamma(6, 1.1 / 6, size)


def two_peaked(dice: np.random.Generator, size: tuple[int, int]) -> Floats:
    """One operation in five needs rework, and takes twice as long."""
    return dice.lognormal(0, 0.12, size) * np.where(dice.random(size) < 0.2, 2.0, 1.0)


def slow_weeks(dice: np.random.Generator, size: tuple[int, int]) -> Floats:
    return dice.lognormal(0, 0.3, size) * dice.lognormal(0, 0.15, (size[0], 1))


# Each truth, whether its log names the week, and the share of its rows with a digit too many.
CASES: dict[str, tuple[Truth, bool, float]] = {
    "Log-normal": (lognormal, False, 0),
    "Gamma": (gamma, False, 0),
    "Two-peaked": (two_peaked, False, 0),
    "With slow weeks": (slow_weeks, True, 0),
    "With 1% of typing errors": (lognormal, False, 0.01),
    "Log-normal, with weeks that are all alike": (lognormal, True, 0),
}


def write_shop(path: Path, dice: np.random.Generator, jobs: int, machines: int) -> dict[tuple[str, str], int]:
    """Writes a job shop, and gives each operation's planned time."""
    planned, lines = {}, ["job,operation,machine,duration"]
    for job in range(jobs):
        for step, machine in enumerate(dice.permutation(machines)):
            planned[f"J{job}", str(step + 1)] = duration = int(dice.integers(30, 91))
            lines.append(f"J{job},{step + 1},M{machine},{duration}")
    path.write_text("\n".join(lines))
    return planned


def write_log(path: Path, dice: np.random.Generator, case: str, rows: int, machines: int) -> None:
    truth, names_week, errors = CASES[case]
    lines = ["machine,planned,actual" + ",week" * names_week]
    for at, ratio in enumerate(truth(dice, (rows // ROWS_A_WEEK, ROWS_A_WEEK)).flat):
        planned = int(dice.integers(30, 91))
        actual = max(1, round(planned * ratio)) * (10 if dice.random() < errors else 1)
        lines.append(f"M{dice.integers(machines)},{planned},{actual}" + f",W{at // ROWS_A_WEEK}" * names_week)
    path.write_text("\n".join(lines))


def job_ends(plan: Path, planned: dict[tuple[str, str], int], ratios: Floats, jobs: int) -> Floats:
    """Executes a plan in each week, starting every operation once its job and its machine are free."""
    free: dict[str, Floats] = {}
    never_busy = np.zeros(len(ratios))
    with plan.open(encoding="utf-8-sig") as file:
        steps = sorted(csv.DictReader(file), key=lambda step: int(step["start"]))
    for step, ratio in zip(steps, ratios.T, strict=True):
        start = np.maximum(free.get(step["job"], never_busy), free.get(step["machine"], never_busy))
        duration = np.maximum(1, np.rint(planned[step["job"], step["operation"]] * ratio))
        free[step["job"]] = free[step["machine"]] = start + duration
    return np.array([free[f"J{job}"] for job in range(jobs)])


def trial(folder: Path, case: str, rows: int, size: tuple[int, int], seed: int) -> tuple[float, float]:
    """Over the jobs: the share of true weeks in which a date holds, and its excess over the true quantile."""
    dice = np.random.default_rng([seed, rows, *size, list(CASES).index(case)])
    shop, log, fitted, plan = (folder / name for name in ("shop.csv", "log.csv", "fitted.json", "plan.csv"))
    planned = write_shop(shop, dice, *size)
    write_log(log, dice, case, rows, size[1])
    shopsweep("fit", log, "--shop", shop, "--out", fitted)
    promise = shopsweep("calibrate", fitted, "--confidence", 0.95, "--plan", plan, "--json").json()["promise"]
    dates = np.array(promise["job_ends"])
    ends = job_ends(plan, planned, CASES[case][0](dice, (TRUE_WEEKS, len(planned))), size[0])
    return float((ends <= dates[:, None]).mean()), float((dates / np.quantile(ends, 0.95, axis=1)).mean() - 1)


def run() -> None:
    header("Truth", *(f"{rows} rows" for rows in ROWS), "All")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            trials = [
                [trial(Path(folder), case, rows, size, seed) for size in SHOPS for seed in range(LOGS)]
                for rows in ROWS
            ]
            by_rows = np.mean(trials, axis=1)
            row(case, *(f"{held:.1%}, {above:+.1%}" for held, above in [*by_rows, by_rows.mean(axis=0)]))
