"""Opening an IFC file, plain or zipped, and refusing one that is too large or not whole."""

import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from vedette import findings, limits
from vedette.errors import InputError, missing_extra
from vedette.files.formats import first_bytes
from vedette.files.text import require_readable

SMALLER = "Export one building, without its services and furniture."
_AGAIN = "Export it again."
_START = b"ISO-10303-21"
_END = b"END-ISO-10303-21"
_TAIL_BYTES = 2**16
"""In which to look for the end, since a signature may follow it."""


def open_model(path: Path) -> Any:
    require_readable(path, limits.IFC_BYTES, SMALLER)
    if not first_bytes(path).startswith(b"PK"):
        return _parsed(path, path)
    with tempfile.TemporaryDirectory() as folder:
        unpacked = Path(folder, "model.ifc")
        _unpack(path, unpacked)
        return _parsed(unpacked, path)


def length_unit_of(model: Any) -> float:
    """Give the metres in one of the model's units of length."""
    from ifcopenshell.util import unit

    return float(unit.calculate_unit_scale(model))


def _unpack(path: Path, unpacked: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            models = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith(".ifc") and "__MACOSX" not in each.filename
            ]
            if len(models) != 1:
                count = findings.counted(len(models), ".ifc file")
                raise InputError(f"it holds {count}. Unpack it, and name one.", at=path)
            size = models[0].file_size
            limits.require_at_most(size, limits.IFC_BYTES, f"bytes in {path}, unpacked", SMALLER)
            with archive.open(models[0]) as source, unpacked.open("wb") as target:
                shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"it cannot be unpacked ({error}). {_AGAIN}", at=path) from None


def _parsed(file: Path, path: Path) -> Any:
    """Parse `file`, which the user knows as `path`."""
    try:
        import ifcopenshell
    except ImportError:
        raise missing_extra("ifc", "Reading an IFC model") from None
    if _START not in first_bytes(file):
        raise InputError(f"this is not an IFC model in its usual text form. {_AGAIN}", at=path)
    with file.open("rb") as stream:
        stream.seek(max(0, file.stat().st_size - _TAIL_BYTES))
        if _END not in stream.read():  # The parser would take what there is, and say nothing.
            raise InputError("the file is cut short. Copy or export it again.", at=path)
    ifcopenshell.get_log()  # This empties it.
    try:
        model = ifcopenshell.open(file, ".ifc")
    except (ifcopenshell.Error, OSError, RuntimeError) as error:
        reason = str(error).removesuffix(", check logs")[:100]
        cure = "Export it again, as IFC2X3, IFC4 or IFC4X3."
        raise InputError(f"it cannot be read as IFC ({reason}). {cure}", at=path) from None
    if faults := ifcopenshell.get_log().count("[error]"):
        findings.warn(
            "damaged-model",
            path,
            f"it has {findings.counted(faults, 'damaged record')}, so a door or a stair may be "
            "missing.",
            _AGAIN,
        )
    return model
