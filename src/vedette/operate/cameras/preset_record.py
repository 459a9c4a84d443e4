"""The record, beside the cameras file, of where `vedette commission` knows presets to belong."""

import json
from pathlib import Path
from typing import Literal

from vedette.files.atomic import write_text
from vedette.files.documents import read_document
from vedette.files.validation import Model, Number, require_version, validate

_VERSION = 1


class RecordedPreset(Model):
    position: tuple[Number, Number, Number] | None = None
    """Where it belongs, in the units of `Camera.stated_position`; None if that is not known."""
    made_as: str | None = None
    """If `commission` made it, a digest of its camera's address and its token."""
    heading: Number | None = None
    """That of the orientation with which it was compared."""


Record = dict[str, dict[str, RecordedPreset]]
"""By camera, and then by preset as the cameras file or the scenario names it."""


class _RecordFile(Model):
    version: Literal[1]
    cameras: dict[str, dict[str, RecordedPreset]]


def record_path(cameras_file: Path) -> Path:
    return cameras_file.with_name(f"{cameras_file.stem}.presets.json")


def read_record(cameras_file: Path) -> Record:
    """Read the record. It is empty if there is none, and a damaged one is an `InputError`."""
    path = record_path(cameras_file)
    if not path.exists():
        return {}
    document = read_document(path)
    require_version(document.content, _VERSION, path)
    return validate(_RecordFile, document.content, document.where).cameras


def write_record(cameras_file: Path, record: Record) -> None:
    content = _RecordFile(version=1, cameras=record).model_dump(exclude_none=True)
    write_text(record_path(cameras_file), json.dumps(content, indent=2) + "\n")
