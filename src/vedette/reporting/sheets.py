"""The camera schedule in an installer's words, and the list of parts."""

from collections import Counter
from collections.abc import Sequence

from vedette.reporting import words
from vedette.reporting.camera_schedule import CameraRow, ViewRow

MOST_SHEETS = 40
"""With more cameras than this, each gets a row of a table instead."""


def with_a_sheet(cameras: Sequence[CameraRow]) -> list[int]:
    """Pick the numbers of the cameras that get a sheet: all if they are few, or else the new."""
    new = [at for at, camera in enumerate(cameras) if camera.is_new]
    others = [at for at, camera in enumerate(cameras) if not camera.is_new]
    if len(cameras) <= MOST_SHEETS:
        return new + others
    return new if len(new) <= MOST_SHEETS else []


def offset(camera: CameraRow) -> str | None:
    """Place a camera from its floor's corner, as in '4.8 m west, 20.8 m north'."""
    if camera.east is None or camera.north is None:
        return None
    return (
        f"{_metres(abs(camera.east))} {'west' if camera.east < 0 else 'east'}, "
        f"{_metres(abs(camera.north))} {'south' if camera.north < 0 else 'north'}"
    )


def coordinates(camera: CameraRow) -> str | None:
    """Place a camera in the plan's own coordinates, as in 'x 13.8, y 15.8 (m)'."""
    if not isinstance(camera.at, list | tuple):
        return None if camera.at is None else f"node {camera.at}"
    names, _, units = zip(*(name.partition(" ") for name in camera.axis_names), strict=True)
    pairs = [f"{name} {float(value):.10g}" for name, value in zip(names, camera.at, strict=True)]
    if units[0] == units[1]:
        return f"{', '.join(pairs)} {units[0]}".strip()
    return ", ".join(map(" ".join, zip(pairs, units, strict=True)))


def lens(camera: CameraRow) -> str:
    """Describe a lens, as in '4 mm, 68° wide, 1,920 pixels across'. A contact has none."""
    widths = sorted({round(view.fov) for view in camera.views if view.fov})
    if not widths:
        return ""
    parts = [f"{camera.focal:g} mm"] if camera.focal else []
    parts.append(f"{widths[0]}°{f' to {widths[-1]}°' if widths[1:] else ''} wide")
    return ", ".join(parts + ([f"{camera.pixels:,.0f} pixels across"] if camera.pixels else []))


def in_use(camera: CameraRow) -> list[ViewRow]:
    """List the views that the plan takes, likeliest first."""
    return sorted((view for view in camera.views if view.share > 0), key=lambda view: -view.share)


def views_table(camera: CameraRow) -> words.TextTable:
    """List the views to set up, without the columns that none of them needs."""
    views = in_use(camera)
    widths_differ = len({view.fov for view in camera.views}) > 1
    columns: dict[str, Sequence[str | None]] = {
        "Preset": [view.preset for view in views],
        "Watches" if views[0].heading is None else "Heading": [view.label for view in views],
        "Tilt": [_tilt(view) for view in views],
        "Width": [f"{v.fov:.3g}°" if v.fov and widths_differ else None for v in views],
        "Range": [_reach(view) for view in views],
        "Share of time": [_share(view) for view in views],
    }
    needed = {title: cells for title, cells in columns.items() if any(cells)}
    rows = [[cell or "" for cell in row] for row in zip(*needed.values(), strict=True)]
    return words.TextTable(list(needed), rows)


def aims(camera: CameraRow) -> list[str]:
    """Give each view to set up in one line, as in '90° (E), 20° down, preset 3: 60%'."""
    lines = []
    for view in in_use(camera):
        parts = view.label, _tilt(view), view.preset and f"preset {view.preset}"
        lines.append(f"{', '.join(filter(None, parts))}: {_share(view)}")
    return lines


def parts_table(cameras: Sequence[CameraRow], currency: str | None) -> words.TextTable:
    """Count like cameras. If any has a price, the last row adds up those that have one."""
    counts = Counter((each.model, each.kind, lens(each), each.price) for each in cameras)
    rows = []
    for (model, kind, optics, price), count in counts.items():
        prices = [price, count * price] if price else []
        written = [words.price(each, currency) for each in prices] or ["not given", ""]
        part = f"{model} ({kind})" if model else kind.capitalize()
        rows.append([part, optics, f"{count:,}", *written])
    header = ["Part", "Lens", "Count", "Each", "Price"]
    priced = [each.price for each in cameras if each.price]
    if not priced:
        return words.TextTable(header[:3], [row[:3] for row in rows])
    title = "In all" if len(priced) == len(cameras) else "In all, of those with a price"
    total = [title, "", f"{len(priced):,}", "", words.price(sum(priced), currency)]
    return words.TextTable(header, [*rows, total])


def _tilt(view: ViewRow) -> str | None:
    if view.tilt is None:
        return None
    degrees = round(view.tilt, 1)
    return f"{abs(degrees):g}° {'down' if degrees > 0 else 'up'}" if degrees else "level"


def _reach(view: ViewRow) -> str | None:
    if view.far is None:
        return "sees no ground" if view.fov else None
    return f"{round(view.near or 0, 1):g} to {round(view.far, 1):,g} m"


def _share(view: ViewRow) -> str:
    return f"{view.share:.0%}" if view.share >= 0.005 else "under 1%"


def _metres(metres: float) -> str:
    return f"{round(metres, 2):,g} m"
