from vedette.cli import options
from vedette.cli.terminal import Status, note, say, say_json, say_table
from vedette.errors import blame


def outages(
    scenario: options.Scenario,
    objective: options.Objective = None,
    tolerance: options.Tolerance = None,
    time_limit: options.TimeLimit = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank the sensors by what their failure would cost."""
    from vedette.report import words
    from vedette.scenario.loading import load
    from vedette.studies.outages import outages as rank

    game = load(scenario)
    with blame(scenario), Status() as status:
        rows = rank(
            game,
            objective,
            tolerance=tolerance,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
            progress=status.count,
        )
    if not all(row.converged for row in rows):
        note("Warning: some solves stopped before their bounds met, so the order is uncertain.")
    objective = objective or game.objective
    if as_json:
        intact, *failures = map(vars, rows)
        say_json(
            {
                "objective": objective,
                "intact": intact,
                "outages": failures,
                "response": game.response,
            }
        )
        note(*words.listed_note(game.routes.count))
        return
    say_table(
        ["Failed sensor", f"Value ({objective})", "Worse by", "Chance of a miss after re-planning"],
        [
            [
                row.sensor or "(none)",
                f"{row.value:.5g}",
                f"{row.loss if abs(row.loss) > (tolerance or 1e-4) * abs(row.value) else 0:.3g}",
                words.between_logs(row.log_miss_lower, row.log_miss_upper),
            ]
            for row in rows
        ],
    )
    if notes := words.scope_notes(game):
        say("", *notes)
    if objective == "log":
        say("", "Ranked by the log value. To rank by the chance of a miss, add --objective miss.")
