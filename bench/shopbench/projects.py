"""Shops with operators and projects, beside their best known makespans and the published STNU results."""

import csv
import json
import math
import statistics
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import shopsweep as library

from .deadlines import effort_for
from .measure import SHARED, header, row, shopsweep

SECONDS = 2
Row = dict[str, str]


def table(name: str) -> list[Row]:
    with (SHARED / name).open() as file:
        return list(csv.DictReader(file))


def best_known(entry: Row) -> int | None:
    """`None` for a project that has no plan."""
    return min((int(entry[key]) for key in ("best_known", "check_makespan") if entry.get(key)), default=None)


def solved(folder: str, entry: Row) -> Any:
    file = SHARED / folder / entry["file"]
    shop = [file, "--capacity", f"operators={entry['operators']}"] if "operators" in entry else [file]
    effort = effort_for(SECONDS, shopsweep("inspect", *shop, "--json").json()["n_ops"])
    flags = ["--alpha", 0, "--delta", 0, "--runs", 1, "--threads", 1, "--effort", f"{effort:.1f}"]
    return shopsweep("cell", *shop, *flags, "--json").json()


def makespans() -> None:
    sets = {
        "Job shops with 4 to 10 operators": ("operators", table("operators/jso.csv")),
        "FJSSP-W": ("operators", table("operators/reference.csv")),
    }
    for entry in table("projects/reference.csv"):
        name = f"PSPLIB {entry['set']}" if entry["problem"] == "rcpsp" else "RCPSP/max"
        sets.setdefault(name, ("projects", []))[1].append(entry)
    header(
        "Set", "Feasible", "With a plan", "Mean gap", "At or below the best", "Proved", "Infeasible: proved"
    )
    with ThreadPoolExecutor(2) as pool:
        for name, (folder, entries) in sets.items():
            cells = pool.map(solved, [folder] * len(entries), entries)
            pairs = [(best_known(entry), cell) for entry, cell in zip(entries, cells, strict=True)]
            refuted = [cell["status"] for best, cell in pairs if best is None]
            assert set(refuted) <= {"infeasible", "unknown"}, "an infeasible project has a plan"
            gaps = [cell["objective"] / best - 1 for best, cell in pairs if best and cell["objective"]]
            counts = (sum(gap <= 0 for gap in gaps), sum(cell["status"] == "optimal" for _, cell in pairs))
            proofs = f"{refuted.count('infeasible')} of {len(refuted)}" if refuted else ""
            row(name, len(pairs) - len(refuted), len(gaps), f"{statistics.fmean(gaps):.2%}", *counts, proofs)


def large_cell() -> None:
    header("A whole cell with 500 runs", "Seconds on one core")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.json")
        file.write_text(
            json.dumps(
                shopsweep("generate", "--jobs", 500, "--machines", 30, "--ops", 10, "--format", "json").json()
            )
        )
        flags = ["--capacity", "operators=20", "--alpha", 0.2, "--delta", 500, "--w-t", 5, "--threads", 1]
        row(
            "5,000 operations, 30 machines, 20 operators",
            f"{shopsweep('cell', file, *flags, '--json').seconds:.1f}",
        )


def run() -> None:
    makespans()
    large_cell()


def dispatched(result: library.CellResult, durations: list[int]) -> int:
    """The makespan when the live dispatcher meets these durations."""
    live, now = library.Dispatcher(result), 0
    decisions, running, tick = live.opening, set[tuple[int, int]](), math.inf
    while decisions[-1:] == [] or decisions[-1]["decision"] != "done":
        for decision in decisions:
            if decision["decision"] == "start":
                running.add((decision["time"] + durations[decision["index"]], decision["index"]))
            elif decision["decision"] == "wait":
                tick = decision["until"]
        if running and min(running)[0] <= tick:
            now, op = min(running)
            running.remove((now, op))
            decisions = live.send(now, "finished", op=op)
        else:
            now, tick = int(tick), math.inf
            decisions = live.send(now, "tick")
    assert decisions[-1]["guaranteed"]
    return now


def stnu_plan(entry: Row, epsilon: str) -> library.CellResult:
    shop = library.Shop.read(SHARED / "projects" / entry["file"])
    seconds = 4 if entry["set"].startswith("ubo") else 1
    effort = round(effort_for(seconds, shop.n_ops), 1)
    return library.cell(
        shop, alpha=int(epsilon), bounds="sqrt", delta=10_000, plan_for="worst_case", effort=effort, threads=1
    )


def aaai() -> None:
    runs = defaultdict(list)
    for entry in table("projects/runs.csv"):
        if entry["stnu"].isdigit():
            runs[entry["instance"], entry["epsilon"]].append(entry)
    projects = [entry for entry in table("projects/reference.csv") if entry["problem"] != "rcpsp"]
    header(
        "Set",
        "ε",
        "DC: published",
        "shopsweep",
        "Mean makespan: published",
        "shopsweep",
        "Seconds: published",
        "shopsweep",
    )
    with ThreadPoolExecutor(2) as pool:
        for published in (entry for entry in table("projects/published.csv") if entry["method"] == "stnu"):
            entries, epsilon = (
                [entry for entry in projects if entry["set"] == published["set"]],
                published["epsilon"],
            )
            results = list(pool.map(stnu_plan, entries, [epsilon] * len(entries)))
            samples = [runs[entry["instance"], epsilon] for entry in entries]
            common = [
                (result, sample)
                for result, own in zip(results, samples, strict=True)
                if result.dc
                for sample in own
            ]
            theirs = statistics.fmean(int(sample["stnu"]) for _, sample in common)
            ours = statistics.fmean(
                dispatched(result, list(map(int, sample["durations"].split()))) for result, sample in common
            )
            counts = (sum(map(bool, samples)), sum(bool(result.dc) for result in results))
            seconds = statistics.fmean((result.solve_ms or 0) / 1000 for result in results if result.dc)
            row(
                published["set"],
                epsilon,
                *counts,
                f"{theirs:.1f}",
                f"{ours:.1f}",
                f"{float(published['offline_seconds']):.1f}",
                f"{seconds:.1f}",
            )
