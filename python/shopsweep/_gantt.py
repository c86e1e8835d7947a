"""A Gantt chart on a matplotlib axis."""

from typing import Any

from ._frames import PlanRows
from ._shop import Shop

_MOST_IN_LEGEND = 20


def draw(shop: Shop, plan: PlanRows, ax: Any) -> Any:
    """A row for each machine, and a colour for each job. Work with no machine has its job's row."""
    try:
        import matplotlib.pyplot as plt
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError('a Gantt chart needs matplotlib: pip install "shopsweep[plot]"') from error

    rows = {("machine", name): at for at, name in enumerate(shop.machines)}
    bars: dict[str, list[tuple[int, int, int]]] = {job: [] for job in shop.jobs}
    for job, _, machine, start, _, end, _ in plan:
        row = rows.setdefault(("machine", machine) if machine else ("job", job), len(rows))
        bars[job].append((row, start, end - start))
    if ax is None:
        _, ax = plt.subplots(figsize=(9, min(1.2 + 0.35 * len(rows), 20)), layout="constrained")

    colours, drawn = plt.get_cmap("tab10" if len(bars) <= 10 else "tab20"), []
    for at, own in enumerate(bars.values()):
        places, starts, lengths = zip(*own, strict=True)
        style: dict[str, Any] = {"color": colours(at % colours.N), "edgecolor": "white", "linewidth": 0.5}
        drawn.append(ax.barh(places, lengths, left=starts, **style))
    # Without parse_math, a name with two dollar signs would be read as a formula.
    ax.set_yticks(range(len(rows)), [name for _, name in rows], parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlim(left=0)
    ax.set_xlabel("time steps")
    if len(bars) <= _MOST_IN_LEGEND:
        legend = ax.legend(drawn, list(bars), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for label in legend.get_texts():
            label.set_parse_math(False)
    return ax
