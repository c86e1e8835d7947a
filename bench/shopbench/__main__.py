"""Runs the benchmarks that are named, or all of them."""

import sys

from . import (
    classic,
    cluster,
    deadlines,
    networks,
    online,
    orders,
    plants,
    projects,
    promises,
    python,
    risk,
    scale,
    simulation,
    solver,
)

BENCHMARKS = {
    "makespan": solver.makespan,
    "classic": classic.run,
    "orders": orders.run,
    "weights": solver.weights,
    "evaluators": solver.evaluators,
    "tardiness": deadlines.tardiness,
    "lags": deadlines.lags,
    "noise": deadlines.noise,
    "scenarios": risk.scenarios,
    "replanning": risk.replanning,
    "online": online.run,
    "middle": online.middle,
    "plants": plants.run,
    "projects": projects.run,
    "aaai": projects.aaai,
    "promises": promises.run,
    "networks": networks.run,
    "simulation": simulation.run,
    "cluster": cluster.run,
    "fleet": cluster.fleet,
    "python": python.run,
    "scale": scale.run,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(BENCHMARKS)}")
    for name in names:
        print(f"\n## {name}", flush=True)
        BENCHMARKS[name]()
