"""The commands that make and check a scenario: `edit`, `init`, `check` and `schema`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vedette.cli import options
from vedette.cli.terminal import note, say, say_account, say_json, say_table, warn_of
from vedette.errors import InputError


def check(
    scenario: options.Scenario,
    preview: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the site with axes: .png, .svg or .pdf.")
    ] = None,
    walk: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a walk test: .html for a phone, .csv or .gpx."),
    ] = None,
    journal: Annotated[
        Path | None, Option(metavar="DB", help="For --walk: what has been tested already.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the usual mistakes in a scenario."""
    from vedette.studies.check import check as check_scenario

    checked = check_scenario(scenario, preview=preview, walk=walk, journal=journal)
    warn_of(checked.findings)
    if checked.preview:
        shows_more = checked.error is None or checked.error.places
        note(f"Wrote {preview}." if shows_more else f"Wrote {preview}, with the site alone.")
    if checked.walk_metres is not None:
        note(f"Wrote {walk}: a walk of {checked.walk_metres:,.0f} m.")
    if as_json:
        say_json(checked.to_dict())
    if checked.error:
        raise checked.error
    if not as_json:
        say_account(checked.findings)
        for table in checked.tables():
            say_table(*table)
            say("")
        say(f"{scenario} is {checked.verdict()}.")


def edit(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="A scenario file. It need not exist yet.")
    ],
    port: Annotated[
        int, Option(min=0, max=65535, help="[default: any that is free]", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Draw a site and its cameras in the browser, with the weakest route live."""
    import logging
    import socket
    import threading
    import webbrowser

    import uvicorn

    from vedette.editor.server import Editor

    if not scenario.exists() and scenario.suffix.lower() not in (".yaml", ".yml", ".json"):
        raise InputError("a new scenario's name must end in .yaml or .json.", at=scenario)
    editor = Editor(scenario)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"cannot listen there ({error.strerror}). Leave it out.", at="--port"
        ) from None
    port = listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/?token={editor.token}"
    print(address, flush=True)
    note(f"Editing {scenario}. Press Ctrl-C to stop; unsaved work is kept.")
    for handler in logging.getLogger("vedette").handlers:  # The page shows the warnings.
        handler.addFilter(lambda record: record.levelno != logging.WARNING)
    editor.warm_up()
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            editor.close()  # Or it would wait for the proof that is under way.
            await super().shutdown(sockets)

    config = uvicorn.Config(
        editor.app(port), log_level="error", lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write scenario.yaml.")],
    site_files: Annotated[
        list[Path] | None,
        Option(
            "--map",
            metavar="FILE",
            help="A floor plan (picture, PDF, DXF), an IFC model, a map (GeoJSON, OpenStreetMap, "
            "GeoPackage, shapefile, KML, ROS, Moving AI) or a graph. Repeat it for each floor's "
            "plan. [default: the nine-room example]",
        ),
    ] = None,
    sensors: Annotated[Path | None, Option(metavar="FILE", help="A list of cameras.")] = None,
    pixel_size: Annotated[float | None, Option(help="Metres per pixel of a floor plan.")] = None,
    scale: Annotated[str | None, Option(metavar="1:N", help="A PDF's scale.")] = None,
    page: Annotated[
        list[int] | None, Option(help="A PDF's page. Repeat it for each floor. [default: 1]")
    ] = None,
    units: Annotated[str | None, Option(metavar="mm|cm|m|in|ft", help="A DXF's units.")] = None,
    nodes: Annotated[Path | None, Option(metavar="FILE", help="An edge table's nodes.")] = None,
    crs: Annotated[str | None, Option(metavar="CRS", help="Such as EPSG:32632.")] = None,
    columns: Annotated[
        list[str] | None,
        Option(metavar="OURS=YOURS", help="Your headings, such as from=Start,to=End."),
    ] = None,
) -> None:
    """Write a first scenario for a site, with a preview."""
    import shlex

    from vedette import findings
    from vedette.examples import NINE_ROOMS
    from vedette.files.atomic import require_writable, write_text
    from vedette.reporting.figure import save_map
    from vedette.reporting.scene import Scene
    from vedette.scenario.schema import json_schema
    from vedette.starter.scenario_text import SCHEMA_FILE, SCHEMA_LINE, starter_scenario

    scenario = folder / "scenario.yaml"
    preview = folder / "preview.png"
    for path in (scenario, preview):
        require_writable(path)
        if path.exists():
            raise InputError("this exists already. Remove it, or name another folder.", at=path)
    chosen = {
        "pixel_size": pixel_size,
        "scale": scale,
        "units": units,
        "nodes": nodes,
        "crs": crs,
    }
    given = {key: value for key, value in chosen.items() if value is not None}
    with findings.collecting() as entries:
        if site_files:
            text, game = starter_scenario(
                site_files, folder, given, sensors, columns or [], page or ()
            )
        elif given or page or sensors or columns:
            raise InputError("these options describe a site. Name its file with --map.")
        else:
            from vedette.loading.load import load

            text = SCHEMA_LINE + NINE_ROOMS.read_text(encoding="utf-8")
            game = load(NINE_ROOMS)
    write_text(scenario, text)
    write_text(folder / SCHEMA_FILE, json_schema())
    save_map(Scene(game), preview)
    say_account(entries)
    say(f"Wrote {scenario} and {preview}.")
    if site_files:
        say("It solves as it stands. Lines marked PLACEHOLDER are made up: put your own there.")
    say(f"Next: vedette solve {shlex.quote(str(scenario))} --report report.html")


def schema() -> None:
    """Print the scenario format's JSON Schema, for editors."""
    from vedette.scenario.schema import json_schema

    print(json_schema(), end="")
