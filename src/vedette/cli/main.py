"""The `vedette` command."""

import errno
import gc
import io
import os
import sys
from typing import Annotated

import typer

from vedette import __version__
from vedette.cli import (
    commission,
    observe,
    operate,
    place,
    research,
    sites,
    solve,
    studies,
    terminal,
)
from vedette.errors import InputError, SolverError
from vedette.garbage_collection import sweep_rarely

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    sites.edit,
    sites.init,
    sites.check,
    solve.solve,
    place.place,
    studies.audit,
    studies.compare,
    studies.outages,
    operate.schedule,
    studies.simulate,
    commission.commission,
    operate.run,
    operate.status,
    operate.hold,
    operate.accept,
    observe.observe,
    research.learn,
    research.reproduce,
    sites.schema,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vedette {__version__}")
        raise typer.Exit


@app.callback()
def _vedette(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Randomised camera schedules that do best against the smartest intruder.

    Start with `vedette edit site.yaml`, or without a browser, `vedette init DIR --map FILE`.
    """


def main() -> None:
    sweep_rarely()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin beside ours.
    try:
        execute(sys.argv[1:])
    finally:
        gc.freeze()


def execute(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with terminal.showing_log():
            try:
                app(arguments, prog_name="vedette")
            finally:
                if sys.stdout:
                    sys.stdout.flush()
    except BrokenPipeError:  # As after `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, SolverError, OSError, MemoryError) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC and not error.filename:
            error.filename = "standard output"  # Files name themselves.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        terminal.note(f"Error: {str(error) or 'out of memory. Try a larger `site.cell_size`.'}")
        if isinstance(error, InputError) and error.details is not None:
            from vedette.cli.advice import advice_on

            terminal.note(*advice_on(error.details))
        sys.exit(2 if isinstance(error, InputError) else 1)
