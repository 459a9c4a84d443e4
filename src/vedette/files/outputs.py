"""Checking, before the work starts, that its results can be written."""

from collections.abc import Iterable
from pathlib import Path

from vedette.errors import InputError
from vedette.files.atomic import require_writable


def require_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that cannot be written, or that is an input or another output."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError("this command uses that file already. Name another.", at=path)
        taken.add(path.resolve())
