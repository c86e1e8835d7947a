"""The solver beside OR-Tools CP-SAT, through PyJobShop, on one thread and at equal CPU time."""

import math
import statistics
from typing import Any

from .measure import SHARED, cargo_bench, header, row, shopsweep
from .peer import Weights, cp_sat

# From FJSPLib (ScheduleOpt/benchmarks), August 2026.
BRANDIMARTE = {
    f"mk{number:02}": best for number, best in enumerate([40, 26, 204, 60, 172, 57, 139, 523, 307, 193], 1)
}
DAUZERE = {"01a": 2505, "07a": 2254, "13a": 2236, "18a": 2070}
BUDGETS = (1, 10)


def within(seconds: float, instance: object, *flags: object, effort: float = 1.0) -> Any:
    """The cell at an effort whose CPU time fits in `seconds`. Only the time decides, never the result."""
    for attempt in range(6):
        run = shopsweep(
            "cell", instance, *flags, "--runs", 1, "--threads", 1, "--effort", f"{effort:.2f}", "--json"
        )
        cell, spent = run.json(), run.cpu_seconds
        if spent <= seconds and (cell["status"] == "optimal" or spent >= 0.8 * seconds or attempt > 1):
            return cell
        effort *= 0.92 * seconds / spent
    raise RuntimeError(f"no effort fits {seconds} s on {instance}; is the machine busy?")


def ours(instance: object, seconds: float, weights: Weights) -> tuple[int, bool]:
    """The objective within `seconds`, and whether it is proved optimal."""
    cell = within(seconds, instance, "--alpha", 0, *weights.flags())
    return cell["objective"], cell["status"] == "optimal"


def pair(found: tuple[int, bool], peer: float) -> list[str]:
    """Both objectives, with a dagger on a proved optimum and the peer's in bold if it is better."""
    theirs = "none" if math.isinf(peer) else f"{peer:.0f}"
    return [f"{found[0]}{'†' if found[1] else ''}", f"**{theirs}**" if peer < found[0] else theirs]


def columns() -> list[str]:
    return [f"{name}, {seconds} s" for seconds in BUDGETS for name in ("shopsweep", "CP-SAT")]


def makespan() -> None:
    header("Mean gap", *columns())
    for name, family in (("Brandimarte's 10 shops", BRANDIMARTE), ("Four of Dauzère-Pérès's", DAUZERE)):
        gaps = []
        for instance, best in family.items():
            results = [(ours(instance, s, Weights())[0], cp_sat(instance, s, Weights())) for s in BUDGETS]
            gaps.append([value / best - 1 for result in results for value in result])
        means = [statistics.fmean(column) for column in zip(*gaps, strict=True)]
        row(name, *("none for one or more" if math.isinf(mean) else f"{mean:.2%}" for mean in means))


def weights() -> None:
    """Tight is a tenth of the best known makespan, so some jobs must be late; loose is all of it."""
    header("Instance", "Δ", *columns())
    every_fourth = list((BRANDIMARTE | DAUZERE).items())[1::4]
    for instance, delta in [(name, delta) for name, best in every_fourth for delta in (best // 10, best)]:
        costs = Weights(delta, w_e=5, w_t=20)
        results = [(ours(instance, s, costs), cp_sat(instance, s, costs)) for s in BUDGETS]
        row(instance, delta, *(text for result in results for text in pair(*result)))


def evaluators() -> None:
    header("Search", "Shop", "Time of the kernel alone", "Its cost")
    for search, file, weight in [
        ("`tabu/`", "instances/fjsp/brandimarte/Mk10.fjs", 0),
        ("`evolve/`", "tardiness/large/sjs_100_50_1_dd70.csv", 1),
        ("`reinsert/`", "lags/la31_nowait.csv", 0),
    ]:
        ratios = cargo_bench("evaluators", SHARED / file, weight)
        row(search, (SHARED / file).stem, f"{ratios['time']:.0f}×", f"{ratios['cost'] - 1:+.1%}")
