"""The other files that belong to a map: a ROS map's picture, and a shapefile's sidecars."""

from pathlib import Path

from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import read_document
from vedette.files.text import beside

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")


def with_parts(path: Path) -> list[Path]:
    """`path`, and those of its parts that exist. Its reader says what is wrong with it."""
    parts = []
    if path.suffix.lower() == ".shp":
        parts = [path.with_suffix(s if path.suffix.islower() else s.upper()) for s in SIDECARS]
    elif path.suffix.lower() in formats.ROS_MAPS:
        try:
            content = read_document(path).content
        except InputError:
            content = None
        if isinstance(content, dict) and isinstance(content.get("image"), str):
            parts = [ros_picture(path, content["image"])]
    return [path, *filter(formats.first_bytes, parts)]


def ros_picture(path: Path, written: str) -> Path:
    """A map that was moved often names its picture by the old folder."""
    named, moved = beside(path, written), beside(path, written.replace("\\", "/").rsplit("/")[-1])
    return moved if not formats.first_bytes(named) and formats.first_bytes(moved) else named
