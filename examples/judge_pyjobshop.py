"""How safe is a plan that PyJobShop made? Needs `pip install pyjobshop`."""

import random

import shopsweep
from pyjobshop import Model

rng, model = random.Random(3), Model()
machines = [model.add_machine(name=name) for name in ("saw", "mill", "lathe", "paint")]
for number in range(6):
    job = model.add_job(name=f"order {number + 1}", due_date=90 + 25 * number)
    tasks = [model.add_task(job) for _ in machines]
    for task, machine in zip(tasks, rng.sample(machines, len(machines)), strict=True):
        model.add_mode(task, machine, rng.randint(10, 30))
    for before, after in zip(tasks, tasks[1:], strict=False):
        model.add_end_before_start(before, after)
model.set_objective(weight_makespan=1, weight_total_tardiness=10)
solved = model.solve(time_limit=10, display=False, num_workers=1)

shop = shopsweep.Shop.from_pyjobshop(model.data())
theirs = shopsweep.cell(shop, alpha=0.4, delta=0, given_plan=solved.best)
ours = shopsweep.cell(shop, alpha=0.4, delta=0, plan_for="scenarios")

for name, result in (("PyJobShop's plan", theirs), ("A scenario plan", ours)):
    print(f"{name} has a mean cost of {result.objective_mean:.0f}; late in {result.p_any_tardy:.0%} of runs.")
print(theirs.why_not_dc() or "PyJobShop's plan is guaranteed.")
