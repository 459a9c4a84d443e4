"""The command that makes the cameras' presets, and checks them against the map."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from vedette.cli import options
from vedette.cli.terminal import note, say, say_json, say_table
from vedette.files.atomic import require_outputs, require_writable, write_text

if TYPE_CHECKING:
    from vedette.operate.commissioning.results import CameraResult


def commission(
    scenario: options.Scenario,
    cameras: Annotated[Path, Option(metavar="FILE", help="The cameras' addresses and landmarks.")],
    write: Annotated[
        bool, Option("--write", help="Make the presets. This moves the cameras.")
    ] = False,
    sheet: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a page of snapshots. This moves the cameras."),
    ] = None,
    basic_login: Annotated[
        bool,
        Option("--basic-login", help="Send the password unencrypted, if a snapshot needs that."),
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Check each camera's login and presets. The exit status is 1 if any is wrong."""
    from vedette.loading.load import load
    from vedette.operate.cameras.preset_record import record_path
    from vedette.operate.cameras.roster import read_roster
    from vedette.operate.commissioning import results
    from vedette.operate.commissioning.procedure import Errand, commission_all

    game = load(scenario)
    require_outputs([sheet], [scenario, cameras, record_path(cameras), *game.sources])
    roster = read_roster(cameras, game)
    if write:  # A preset that is not recorded could never be written again.
        require_writable(record_path(cameras))
    found = commission_all(game, roster, cameras, Errand(write, sheet is not None, basic_login))
    if as_json:
        say_json(results.as_document(found))
    else:
        for camera in found:
            _say_camera(camera)
        say(results.summary(found))
    if sheet is not None:
        from vedette.operate.commissioning.sheet import sheet_page

        write_text(sheet, sheet_page(game, found))
        note(f"Wrote {sheet}.")
    raise Exit(int(not all(camera.ok for camera in found)))


def _say_camera(camera: "CameraResult") -> None:
    kind = " (fixed)" if camera.is_fixed else ""
    say(f"{camera.sensor}{kind}: {'logged in' if camera.logged_in else 'not logged in'}")
    if camera.logged_in and not camera.is_fixed:
        rows = [
            [name, each.preset, each.verdict, each.detail] for name, each in camera.presets.items()
        ]
        say_table(["orientation", "preset", "state", ""], rows)
    say(
        *(f"  Problem: {text}" for text in camera.problems),
        *(f"  Caution: {text}" for text in camera.cautions),
        "",
    )
