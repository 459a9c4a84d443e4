"""Runs the chosen sections, on generated sites or on the scenario files given."""

import argparse
import logging
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import cameras, commands, editor, floors, maps, pictures, placing, solving, studies
from benchmarks.commands import OFFICE

DEFAULT = ["peers", "majority", "scale", "commands"]
ON_REQUEST = ["measured", "files", "real", "limits", "miss", "weakened", "learning", "cameras"]
ON_REQUEST += ["placement", "mounts", "suggestions", "editor", "floors", "pictures"]
ON_REQUEST += ["suggest"]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", help=f"files, and any of {DEFAULT} or {ON_REQUEST}")
    parser.add_argument("--peer-seconds", type=float, default=60, help="for each peer's LP")
    parser.add_argument("--add", type=int, default=12, help="cameras to place")
    parser.add_argument("--brief", action="store_true", help="one run of `editor` or `pictures`")
    arguments = parser.parse_args()
    chosen = [word for word in arguments.words if word in DEFAULT + ON_REQUEST]
    given = [Path(word) for word in arguments.words if word not in chosen]
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made = partial(maps.generated, folder)
        listed = [maps.nine_rooms(folder, sensors) for sensors in (5, 8)]
        medium = [made(maps.warehouse, 160, 100, 15), made(maps.city, 256, 300, 20)]

        def growing():
            """From the first, ten times the nodes, ten times the sensors, and both."""
            sizes = [(162, 100, 9), (512, 100, 28), (162, 1000, 9), (512, 1000, 28)]
            return [made(kind, *size) for kind in (maps.rooms, maps.city) for size in sizes]

        small = [made(maps.rooms, 32, 24, 8), made(maps.city, 32, 22, 8)]
        sections = {
            "peers": lambda: solving.against_peers(
                given or listed + medium, arguments.peer_seconds
            ),
            "majority": lambda: solving.majority(given or listed),
            "scale": lambda: solving.at_scale(given or growing()),
            "commands": lambda: commands.whole_commands(given or medium[1:], folder),
            "measured": lambda: commands.measured_sites(given or [OFFICE], folder),
            "files": lambda: commands.real_files(given or [OFFICE.with_name("depot.png")], folder),
            "real": lambda: studies.real_cameras(given or small + medium),
            "limits": lambda: solving.time_limits(given or listed[1:] + medium),
            "miss": lambda: studies.miss(given or listed[1:] + small),
            "weakened": lambda: studies.miss(given or medium, change=studies.weakened),
            "learning": lambda: studies.learning(given or listed[1:]),
            "placement": lambda: placing.against_coverage(
                given or [maps.bare(folder, maps.rooms, 64)], arguments.add, folder
            ),
            "mounts": lambda: placing.as_mounts_grow(given or [OFFICE], arguments.add, folder),
            "suggestions": lambda: placing.while_waiting(given or [OFFICE], arguments.add),
            "editor": lambda: editor.responses(given or [OFFICE], folder, arguments.brief),
            "suggest": lambda: editor.first_cameras(given or [OFFICE], arguments.add, folder),
            "floors": lambda: floors.as_floors_grow(folder),
            "pictures": lambda: pictures.large_plans(folder, arguments.brief),
            "cameras": lambda: cameras.unattended(folder),
        }
        for section in chosen or DEFAULT:
            sections[section]()


if __name__ == "__main__":
    main()
