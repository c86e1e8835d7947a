"""A figure for a paper, from a store: risk against slack for three kinds of plan. Needs matplotlib."""

import matplotlib.pyplot as plt
import polars as pl
import shopsweep

STYLES = {"nominal": "o-", "worst_case": "s--", "scenarios": "^:"}

sweep = {
    "instance": {"generate": {"jobs": 8, "machines": 4, "ops": 4, "seed": range(1, 7)}},
    "alpha": 0.4,
    "delta": range(20, 101, 10),
    "w_t": 10,
    "effort": 0.3,
    "plan_for": list(STYLES),
}
shopsweep.run(sweep, out="figure-store")

risk = pl.col("p_any_tardy")
summary = (
    shopsweep.scan("figure-store")
    .group_by("plan_for", "delta")
    .agg(mean=risk.mean(), error=risk.std() / pl.len().sqrt())
)
table = summary.sort("delta").collect()

figure, axes = plt.subplots(figsize=(3.5, 2.5), layout="constrained")
for plan_for, style in STYLES.items():
    line = table.filter(plan_for=plan_for)
    axes.errorbar(
        line["delta"], line["mean"], line["error"], fmt=style, markersize=4, label=plan_for.replace("_", " ")
    )
axes.set(xlabel="Slack Δ", ylabel="Runs with a late job")
axes.spines[["top", "right"]].set_visible(False)
axes.legend(frameon=False)
figure.savefig("risk.pdf")
print("Wrote risk.pdf: means over six shops, with their standard errors.")
