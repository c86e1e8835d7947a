"""Bayesian search over (w_e, w_t, Δ) in place of a grid, for two objectives. Needs `pip install optuna`.

The objectives are the mean makespan, and Δ plus a price on the tardiness that remains. A set of cells is as
good as the area that it dominates (its hypervolume). The script computes the whole grid, and then counts the
cells that each sampler needs to come within 1% of the grid's area.
"""

import argparse
import itertools
import statistics
from collections.abc import Iterable

import optuna
import shopsweep

W_E = [0, 1, 2, 5, 10, 20]
W_T = [0, 1, 2, 5, 10, 20]
DELTAS = list(range(0, 100, 5))
LATENESS_PRICE = 20
MOST_TRIALS = 1500

Point = tuple[float, float]
Choice = tuple[int, int, int]

shop = shopsweep.Shop.generate(jobs=10, machines=5, ops=4, flexibility=0.5)


def objectives(w_e: int, w_t: int, delta: int) -> Point:
    cell = shopsweep.cell(shop, alpha=0.5, delta=delta, w_e=w_e, w_t=w_t, effort=0.2)
    assert cell.makespan_mean is not None and cell.tardiness_mean is not None
    return cell.makespan_mean, delta + LATENESS_PRICE * cell.tardiness_mean


def area(points: Iterable[Point], corner: Point) -> float:
    total, ceiling = 0.0, corner[1]
    for x, y in sorted(points):
        if x < corner[0] and y < ceiling:
            total, ceiling = total + (corner[0] - x) * (ceiling - y), y
    return total


def cells_needed(sampler: optuna.samplers.BaseSampler, corner: Point, goal: float) -> int:
    """How many different cells the sampler asks for until they dominate `goal`, or until it gives up."""
    study = optuna.create_study(directions=["minimize", "minimize"], sampler=sampler)
    seen: dict[Choice, Point] = {}
    while area(seen.values(), corner) < goal and len(study.get_trials(deepcopy=False)) < MOST_TRIALS:
        trial = study.ask()
        w_e, w_t, delta = (
            values[trial.suggest_int(name, 0, len(values) - 1)]
            for name, values in (("w_e", W_E), ("w_t", W_T), ("delta", DELTAS))
        )
        seen[w_e, w_t, delta] = objectives(w_e, w_t, delta)
        study.tell(trial, seen[w_e, w_t, delta])
    return len(seen) if area(seen.values(), corner) >= goal else len(W_E) * len(W_T) * len(DELTAS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=9, help="how often each sampler is tried")
    seeds = range(parser.parse_args().seeds)
    optuna.logging.set_verbosity(optuna.logging.WARNING)

    grid = [objectives(*choice) for choice in itertools.product(W_E, W_T, DELTAS)]
    corner = (max(x for x, _ in grid), max(y for _, y in grid))
    goal = 0.99 * area(grid, corner)
    print(f"The grid has {len(grid)} cells. To come within 1% of it:")
    for name, sampler in (
        ("TPE", optuna.samplers.TPESampler),
        ("random search", optuna.samplers.RandomSampler),
    ):
        counts = [cells_needed(sampler(seed=seed), corner, goal) for seed in seeds]
        print(f"  {name}: a median of {statistics.median(counts):.0f} cells ({min(counts)} to {max(counts)})")


if __name__ == "__main__":
    main()
