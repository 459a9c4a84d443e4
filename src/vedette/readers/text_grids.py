"""Grids drawn in characters: inline rows, and Moving AI maps."""

import re
from pathlib import Path

import numpy as np

from vedette import limits
from vedette.arrays import Bools
from vedette.errors import InputError, blame
from vedette.files.text import read_text


def parse_grid(rows: str | list[str]) -> Bools:
    """Parse the rows under `site.grid`, and give which cells are free [row, column]."""
    if isinstance(rows, str):
        rows = rows.strip().splitlines()
    lines = [row.strip() for row in rows]
    # Without the bar, YAML drops each row that starts with # and joins the rest with spaces.
    if not lines or any(" " in line for line in lines):
        raise InputError(
            "write `grid: |` and then one row to a line, without spaces between cells."
        )
    return _free_cells(lines, free=".", blocked="#")


def read_moving_ai(path: Path) -> Bools:
    """Read a Moving AI map, and give which cells are free [row, column]."""
    header, *body = re.split(r"(?im)^\s*map[ \t]*$", read_text(path), maxsplit=1)
    sizes = dict(re.findall(r"(?m)^\s*(height|width)\s+(\d{1,9})\s*$", header.lower()))
    with blame(path):
        if not body or len(sizes) < 2:
            raise InputError(
                "this is not a Moving AI map. One starts with the lines `type`, `height`, "
                "`width` and `map`."
            )
        free = _free_cells(body[0].split(), free=".GS", blocked="@OTW#")
        if free.shape != (int(sizes["height"]), int(sizes["width"])):
            raise InputError(
                f"the header says {sizes['height']} rows of {sizes['width']}, but there are "
                f"{free.shape[0]} rows of {free.shape[1]}. Mend the header, or fetch it again."
            )
    return free


def _free_cells(rows: list[str], *, free: str, blocked: str) -> Bools:
    """Turn rows of characters into a grid. `free` and `blocked` hold those that mean each."""
    limits.require_at_most(sum(map(len, rows)), limits.CELLS, "cells", "Crop the map.")
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {number} has {len(row)} cells, but row 0 has {len(rows[0])}. "
                "Make all rows equally long."
            )
        if odd := re.search(f"[^{re.escape(free + blocked)}]", row):
            raise InputError(
                f"row {number}, column {odd.start()} holds {odd[0]!r}. "
                f"Use {free[0]!r} for free and {blocked[0]!r} for blocked."
            )
    characters = np.frombuffer("".join(rows).encode(), np.uint8)
    is_free = np.isin(characters, list(free.encode()))
    if not is_free.any():
        raise InputError(f"no cell is free. Mark where one can walk with {free[0]!r}.")
    return is_free.reshape(len(rows), -1)
