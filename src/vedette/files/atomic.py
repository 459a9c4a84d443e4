"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from vedette.errors import InputError


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before a long computation rather than after it."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError("cannot be written. Name a file in a folder that you may write.", at=path)


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` once the block has ended without an error."""
    try:
        with _replacing(path, binary) as stream:
            yield stream
    except OSError as error:
        # A full disk names no file, or only the draft.
        unnamed = error.filename is None or str(error.filename).endswith(".tmp")
        if error.errno is not None and unnamed:
            error.filename = str(path)
        raise


@contextmanager
def _replacing(path: Path, binary: bool) -> Iterator[IO[Any]]:
    require_writable(path)
    target = path.resolve()
    mode, encoding, newline = ("wb", None, None) if binary else ("w", "utf-8", "")
    if target.exists() and not target.is_file():  # A device or a pipe must not be replaced.
        with path.open(mode, encoding=encoding, newline=newline) as stream:
            yield stream
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with draft.open(mode, encoding=encoding, newline=newline) as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)


def require_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that cannot be written, or that is an input or another output."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError("this command uses that file already. Name another.", at=path)
        taken.add(path.resolve())
