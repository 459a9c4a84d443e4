from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from vedette.cli import options
from vedette.cli.terminal import say, say_json, say_table


def status(
    journal: Annotated[Path, Option(metavar="DB", help="The run's journal.")],
    as_json: options.AsJson = False,
) -> None:
    """Say how a run is faring. The exit status is 1 if anything is wrong."""
    from vedette.operate.journal import Journal
    from vedette.operate.status import status_of
    from vedette.report import words

    found = status_of(Journal(journal))
    if as_json:
        say_json(found)
        raise Exit(int(not found["ok"]))
    for line in ["A run is alive.", *found["problems"]] if found["alive"] else found["problems"]:
        say(line)
    if found["miss"]:
        chance = words.chance(found["miss"]["upper"], +1)
        say(
            f"With the cameras that work now, the chance of {words.missing(found['response'])} is "
            f"at most {chance}.",
            *found["cautions"],
        )
    rows = [
        [
            name,
            each["state"],
            f"until {each['until'][:19].replace('T', ' ')} UTC ({each['detail']})"
            if "until" in each
            else each["detail"] or "",
        ]
        for name, each in found["cameras"].items()
    ]
    if rows and found["alive"]:
        say("")
        say_table(["Camera", "State", ""], rows)
    raise Exit(int(not found["ok"]))
