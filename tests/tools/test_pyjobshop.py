"""An import from PyJobShop poses PyJobShop's problem, or is refused by name."""

import random
import warnings

import pyjobshop
import shopsweep
from pyjobshop import SolveStatus


def random_model(rng):
    model, dates = pyjobshop.Model(), rng.choice(["none", "due", "due", "hard", "mixed"])
    has_breaks, has_weights = rng.random() < 0.25, rng.random() < 0.4
    machines = [
        model.add_machine(breaks=[(5, 8)] if has_breaks and rng.random() < 0.6 else [])
        for _ in range(rng.randint(1, 3))
    ]
    crews = [model.add_renewable(rng.randint(1, 3)) for _ in range(rng.choice([0, 0, 1, 2]))]
    tasks, lasts = [], []

    def add_task(job):
        tasks.append(model.add_task(job, allow_breaks=has_breaks))
        for machine in rng.sample(machines, rng.randint(1, min(2, len(machines)))):
            used = [machine] * (not crews or len(tasks) % 3 > 0) + crews
            demands = [0] * (len(used) - len(crews)) + [rng.randint(1, crew.capacity) for crew in crews]
            model.add_mode(tasks[-1], used, rng.randint(1, 6), demands)
            if machine not in used:
                break
        return tasks[-1]

    for _ in range(rng.randint(2, 3)):
        limits = {}
        if dates == "due" or (dates == "mixed" and rng.random() < 0.5):
            limits["due_date"] = rng.randint(4, 18)
        elif dates != "none" and rng.random() < 0.6:
            limits["deadline"] = rng.randint(10, 25)
        job = model.add_job(
            weight=rng.randint(1, 4) if has_weights else 1, release_date=rng.randint(0, 3), **limits
        )
        chain = [add_task(job) for _ in range(rng.randint(1, 3))]
        for before, after in zip(chain, chain[1:], strict=False):
            model.add_end_before_start(before, after, rng.choice([0, 0, 2]))
            if rng.random() < 0.15:
                model.add_start_before_end(after, before, -3)
        if lasts and rng.random() < 0.2:
            model.add_end_before_start(rng.choice(lasts), chain[-1])
        lasts.append(chain[-1])
    if rng.random() < 0.25:
        add_task(None)
    for _ in range(rng.choice([0, 0, 2])):
        kind = rng.choice(["start_before_start", "start_before_end", "end_before_start", "end_before_end"])
        getattr(model, f"add_{kind}")(*rng.sample(tasks, 2), rng.randint(-4, 2))
    for _ in range(rng.choice([0, 0, 4])):
        model.add_setup_time(rng.choice(machines), *rng.sample(tasks, 2), rng.randint(1, 4))
    terms = ["makespan", "total_flow_time"] + ["total_tardiness", "total_earliness", "tardy_jobs"] * (
        dates == "due"
    )
    model.set_objective(
        **{f"weight_{term}": rng.randint(1, 3) for term in rng.sample(terms, rng.randint(1, 2))}
    )
    return model, any(job.deadline < 100 for job in model.jobs)


def test_the_optimum_of_a_random_model_is_pyjobshops():
    warnings.simplefilter("ignore", shopsweep.ShopsweepWarning)
    compared = 0
    for seed in range(200):
        model, is_hard = random_model(random.Random(seed))
        try:
            shop = shopsweep.Shop.from_pyjobshop(model)
        except shopsweep.InputError as error:
            if "wait for each other" in str(error):
                assert model.solve(display=False, time_limit=1).objective == float("inf"), seed
            else:
                assert "cannot model" in str(error) and "`" in str(error), seed
            continue
        theirs, weights = model.solve(display=False, num_workers=1, time_limit=3), model.objective
        # CP-SAT can take minutes to refute lags that contradict each other.
        if theirs.status not in (SolveStatus.OPTIMAL, SolveStatus.INFEASIBLE):
            continue
        ours = shopsweep.cell(
            shop,
            alpha=0,
            delta=0,
            runs=1,
            deadlines="hard" if is_hard else "soft",
            w_m=weights.weight_makespan,
            w_f=weights.weight_total_flow_time,
            w_u=weights.weight_tardy_jobs,
        )
        expected = (
            ("infeasible", None) if theirs.status == SolveStatus.INFEASIBLE else ("optimal", theirs.objective)
        )
        assert (ours.status, ours.objective) == expected, seed
        compared += 1
    assert compared > 90
