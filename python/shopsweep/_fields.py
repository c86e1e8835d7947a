"""Settings, options and columns with their types. `scripts/write_fields.py` writes this file."""

from typing import Any, Literal, TypedDict


class Settings(TypedDict, total=False):
    """The settings of a cell."""

    alpha: float
    """How much operation times vary: 0.2 means up to 20% shorter or longer than nominal."""
    delta: int
    """Slack: the time added to each job's deadline, or to its shortest possible duration if it has none."""
    w_e: int
    """The cost of a job ending one time unit early."""
    w_t: int
    """The cost of a job ending one time unit late."""
    seed: int
    """Fixes the simulated durations; all cells of an instance with one seed see the same draws."""
    runs: int
    """How many executions are simulated."""
    effort: float
    """The planner's work budget; 1 is about a quarter of a second on 200 operations."""
    deadlines: Literal["soft", "hard"]
    """Whether the plan may miss deadlines (soft) or not (hard)."""
    bounds: Literal["assigned", "envelope", "sqrt"]
    """Whether durations vary around the chosen machine's (assigned), span all eligible machines'
    (envelope), or vary by alpha times their square root (sqrt).
    """
    plan_for: Literal["nominal", "worst_case", "least_delta", "quantile", "scenarios", "budget"]
    """Which durations the plan assumes: nominal, the longest, a quantile or scenarios; or it needs the
    least slack, at worst or within a budget.
    """
    earliness: Literal["penalty", "reward"]
    """Whether w_e penalises or rewards ending early."""
    dispatch: Literal["earliest", "latest", "planned", "eager", "replan", "rule", "tuned", "safe_replan"]
    """How operations start: in the plan's order (earliest, latest, planned, eager), in a changing one
    (replan, safe_replan), or by priority (rule, tuned).
    """
    distribution: Literal["uniform", "lognormal", "gamma", "pert", "triangular"]
    """How durations with no law of their own are drawn; lognormal and gamma can fall outside the bounds."""
    coverage: float
    """For lognormal and gamma, the share of draws that lies within the bounds."""
    correlation: float
    """How strongly the durations of one run move together, from 0 to 1."""
    w_m: int
    """The cost of each time unit of the makespan; with 0, only earliness and tardiness count."""
    plan_seed: int
    """Fixes the planner's own random choices; sweep it to see how much plans vary by chance."""
    due_factor: float
    """For a job with no deadline of its own, multiplies its shortest possible duration before the slack is
    added.
    """
    quantile: float
    """For a quantile plan, the share of an operation's durations that its planned one is to cover."""
    scenarios: int
    """For a scenario plan, how many scenarios are sampled."""
    replan_effort: float
    """The planner's work budget for each replanning, in the unit of effort."""
    w_f: int
    """The cost of each time unit from a job's release to its end."""
    w_u: int
    """The cost of each late job."""
    w_energy: int
    """The cost of each unit of energy."""
    mtbf: float
    """A machine's mean working time between breakdowns in simulation; with 0 there are none."""
    mttr: float
    """The mean time that a repair takes."""
    rule: Literal["atc", "fifo", "spt", "mwkr", "edd", "slack", "cr", "mod"]
    """For rule dispatch, which of the ready operations a free machine takes."""
    budget: int
    """For delta_budget, how many operations may take their longest time; with -1 it is not computed."""
    risk: Literal["mean", "var", "cvar"]
    """Which figure of the cost a scenario plan or a tuned policy aims at: its mean, a quantile (var), or
    its mean beyond that (cvar).
    """
    risk_level: float
    """For var and cvar, the share of runs that lies below the tail."""


class ReadOptions(TypedDict, total=False):
    """How to read a shop."""

    options: str | float
    """A TOML file with any of these options; those given beside it win."""
    format: str | float
    """The file's format; by default it is told from the content."""
    resolution: str | float
    """One time step in the file's unit: with 0.25, a duration of 1.5 is 6 steps."""
    encoding: str | float
    """The text encoding, such as windows-1250, of a file that is not Unicode."""
    columns: str | list[str] | dict[str, str]
    """What a table's headings mean, as in 'job=WO,duration=Std hrs,ignore=Booked'."""
    sheet: str | float
    """The workbook's sheet that holds the routes, by name or number."""
    pick: str | float
    """The shop to take from a file of several, by name or number."""
    unit: str | float
    """The unit of times whose heading names none."""
    start: str | float
    """The date and time at which planning starts; by default the earliest release."""
    dates: str | float
    """How to read dates that could mean two things."""
    zero: str | float
    """Whether a duration of 0 means no time, or that the machine cannot do it."""
    repeats: str | float
    """Whether a step's name that recurs is a further step or another machine."""
    machine_lists: str | float
    """Whether a cell such as 'L1, L2' lists machines or names one."""
    shift: str | list[str] | dict[str, str]
    """When the shop works, as in 'Mon-Fri 08:00-16:00'; 'oven: Sat 06:00-12:00' for one machine."""
    holidays: str | list[str] | dict[str, str]
    """Days on which the whole shop is closed."""
    downtime: str | list[str] | dict[str, str]
    """When a machine is down, as in 'mill: 2026-03-04 08:00 to 2026-03-05 12:00'."""
    capacity: str | list[str] | dict[str, str]
    """How many there are of a resource; in a shop with none, 'operators=4' makes every operation need one
    of four.
    """
    tables: Any
    """Further tables: orders, routings, a calendar, changeovers, machines or resources."""
    now: str | float
    """Plan from this moment on, given the columns actual_start and actual_end, or a status."""
    time_zone: str | float
    """The zone of dates and shifts that name none, as in Europe/Berlin or +01:00."""
    round: bool
    """Round times that fall between two steps, on the safe side."""
    hidden: str | float
    """What to do with a workbook's hidden rows and sheets."""
    ignore_sheet: str | list[str] | dict[str, str]
    """A sheet that does not bear on the plan."""
    dated: str | float
    """What a calendar's rows with dates are, where nothing says."""
    priority: str | float
    """Whether the largest priority matters most, or the least."""
    undated: str | float
    """When a job with no deadline is due: as soon as it could end, or never."""
    strict: bool
    """Ask about everything that would otherwise be assumed."""


class Columns:
    """The columns of a cell."""

    cell_id: str
    """A hash of the inputs."""
    digest: str
    """A hash of the results, timings excluded."""
    engine_version: str
    """The version of the engine that computed the row."""
    instance: str
    """The catalogue name, the file's stem or the generator's recipe."""
    instance_hash: str
    """A hash of the shop's numbers; it tells apart files with one stem."""
    n_jobs: int
    """The number of jobs."""
    n_machines: int
    """The number of machines."""
    n_ops: int
    """The number of operations."""
    alpha: float
    """How much operation times vary: 0.2 means up to 20% shorter or longer than nominal."""
    delta: int
    """Slack: the time added to each job's deadline, or to its shortest possible duration if it has none."""
    w_e: int
    """The cost of a job ending one time unit early."""
    w_t: int
    """The cost of a job ending one time unit late."""
    seed: int
    """Fixes the simulated durations; all cells of an instance with one seed see the same draws."""
    runs: int
    """How many executions are simulated."""
    effort: float
    """The planner's work budget; 1 is about a quarter of a second on 200 operations."""
    deadlines: str
    """Whether the plan may miss deadlines (soft) or not (hard)."""
    bounds: str
    """Whether durations vary around the chosen machine's (assigned), span all eligible machines'
    (envelope), or vary by alpha times their square root (sqrt).
    """
    plan_for: str
    """Which durations the plan assumes: nominal, the longest, a quantile or scenarios; or it needs the
    least slack, at worst or within a budget.
    """
    earliness: str
    """Whether w_e penalises or rewards ending early."""
    dispatch: str
    """How operations start: in the plan's order (earliest, latest, planned, eager), in a changing one
    (replan, safe_replan), or by priority (rule, tuned).
    """
    distribution: str
    """How durations with no law of their own are drawn; lognormal and gamma can fall outside the bounds."""
    coverage: float
    """For lognormal and gamma, the share of draws that lies within the bounds."""
    correlation: float
    """How strongly the durations of one run move together, from 0 to 1."""
    w_m: int
    """The cost of each time unit of the makespan; with 0, only earliness and tardiness count."""
    plan_seed: int
    """Fixes the planner's own random choices; sweep it to see how much plans vary by chance."""
    due_factor: float
    """For a job with no deadline of its own, multiplies its shortest possible duration before the slack is
    added.
    """
    quantile: float
    """For a quantile plan, the share of an operation's durations that its planned one is to cover."""
    scenarios: int
    """For a scenario plan, how many scenarios are sampled."""
    replan_effort: float
    """The planner's work budget for each replanning, in the unit of effort."""
    w_f: int
    """The cost of each time unit from a job's release to its end."""
    w_u: int
    """The cost of each late job."""
    w_energy: int
    """The cost of each unit of energy."""
    mtbf: float
    """A machine's mean working time between breakdowns in simulation; with 0 there are none."""
    mttr: float
    """The mean time that a repair takes."""
    given_plan_id: int
    """Identifies the user's own plan that the cell judges; 0 if the planner made the plan."""
    rule: str
    """For rule dispatch, which of the ready operations a free machine takes."""
    budget: int
    """For delta_budget, how many operations may take their longest time; with -1 it is not computed."""
    risk: str
    """Which figure of the cost a scenario plan or a tuned policy aims at: its mean, a quantile (var), or
    its mean beyond that (cvar).
    """
    risk_level: float
    """For var and cvar, the share of runs that lies below the tail."""
    plan_id: str | None
    """Names the planning model; it joins `cells` to `plans`."""
    plan_digest: str | None
    """A hash of the plan's machines, times and order."""
    status: str | None
    """`optimal`, `feasible`, `infeasible` (proved), `unknown` (budget spent) or `failed`."""
    error: str | None
    """Why the cell failed."""
    objective: int | None
    """The plan's cost under the cell's weights; for a scenario plan, its `risk` over the scenarios,
    rounded.
    """
    objective_bound: int | None
    """No plan has a lower objective."""
    plan_makespan: int | None
    """The plan's makespan, with the durations that it assumes."""
    dc: bool | None
    """Whether every deadline and lag can be kept for all durations within the bounds."""
    delta_closed_form: int | None
    """The paper's closed form for the slack: the largest sum of `u − l` over a job."""
    delta_critical: int | None
    """The least `delta` at which this plan is DC; null if none is."""
    start_slack: int | None
    """The sum over operations of latest minus earliest start, with planning durations and deadlines."""
    makespan_mean: float | None
    """The mean simulated makespan."""
    makespan_std: float | None
    """Its sample standard deviation."""
    makespan_p50: int | None
    """Its median, by nearest rank."""
    makespan_p95: int | None
    """Its 95th percentile, by nearest rank."""
    makespan_max: int | None
    """Its largest value."""
    p_tardy: float | None
    """The share of (run, job) pairs that end after the deadline."""
    p_tardy_se: float | None
    """The standard error of `p_tardy`, over runs."""
    p_early: float | None
    """One minus `p_tardy`."""
    p_any_tardy: float | None
    """The share of runs with a late job."""
    job_p_tardy: list[float] | None
    """For each job, the share of runs in which it is late."""
    earliness_mean: float | None
    """The mean time before the deadline, per job and run."""
    tardiness_mean: float | None
    """The mean time after the deadline, per job and run."""
    p_plan_broken: float | None
    """With `planned` dispatch, the share of runs in which an operation could not start as planned."""
    p_lag_broken: float | None
    """In a shop with maximum lags, the share of runs in which one is exceeded."""
    p_out_of_bounds: float | None
    """The share of drawn durations that lie outside their bounds."""
    p_any_out_of_bounds: float | None
    """The share of runs with such a duration."""
    plan_energy: int | None
    """In a shop with energy, that of the plan's modes."""
    replans_mean: float | None
    """With `replan` or `safe_replan` dispatch, how often a run took a new plan, on average."""
    policy_parameters: str | None
    """What `tuned` dispatch or the `atc` rule has fitted to the cell."""
    delta_budget: int | None
    """The least `delta` at which this plan keeps every deadline if at most `budget` operations overrun;
    null with maximum lags.
    """
    objective_mean: float | None
    """The mean cost of the simulated runs under the cell's weights."""
    objective_se: float | None
    """Its standard error."""
    objective_var: float | None
    """The least cost that the share `risk_level` of the runs does not exceed."""
    objective_cvar: float | None
    """The mean cost of the dearest runs, those beyond that share."""
    solve_ms: float | None
    """Milliseconds spent planning, divided evenly among the cells that shared the solve."""
    solve_shared_by: int | None
    """How many cells shared it."""
    build_ms: float | None
    """Milliseconds spent on the bounds and the network."""
    dc_ms: float | None
    """Milliseconds spent on `dc` and `delta_critical`."""
    simulate_ms: float | None
    """Milliseconds spent simulating."""
    replan_ms: float | None
    """The part of those that went to replanning."""
    plan_engine: str | None
    """The engine version whose search made the plan; a store that engine 1 began keeps that engine's
    plans.
    """
    given_plan: str | None
    """The name of the user's own plan, if the cell judges one."""
