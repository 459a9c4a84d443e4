"""One floor on Matplotlib's axes. Each layer gives what the legend should show of it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Shape
from matplotlib.transforms import Affine2D

from vedette.arrays import Floats
from vedette.reporting import labels, palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import MOST_LABELS, FloorScene
from vedette.reporting.shapes import Ends, Polygon

if TYPE_CHECKING:
    from vedette.layout.no_route import NoRoute

_FONT_POINTS = 8
_LINK_POINTS = 12
_TEXT_BOX = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
_TEXT_STYLES: dict[str, dict[str, Any]] = {
    "leg": {"color": palette.WEAKEST, "weight": "bold", "size": 0.95 * _FONT_POINTS},
    "link": {"color": palette.LINK},
    "room": {"color": palette.ROOM, "style": "italic", "size": 0.85 * _FONT_POINTS, "bbox": None},
}

Shown = Callable[[Floats], Floats]
"""From metres to the user's coordinates."""


def draw_views(floor: FloorScene, ax: Axes) -> list[Any]:
    shown = floor.backdrop.site.frame.from_metres
    plan = floor.scene.plan
    for view in floor.views:
        opacity = palette.view_opacity(view.chance if plan else 0.2)
        edge = "none" if plan else "white"
        _fill(ax, shown, view.polygons, fc=(palette.VIEW, opacity), ec=edge, lw=0.6, zorder=2)
    title = "view (darker: used more)" if plan else "view"
    return [Patch(fc=palette.VIEW, alpha=0.45, label=title)] if floor.views else []


def draw_too_late(floor: FloorScene, ax: Axes) -> list[Any]:
    hatched: dict[str, Any] = {
        "fc": (palette.LATE, 0.08),
        "ec": (palette.LATE, 0.45),
        "hatch": "///",
        "lw": 0,
    }
    _fill(ax, floor.backdrop.site.frame.from_metres, floor.too_late, **hatched, zorder=2)
    return [Patch(**hatched, label="too late for the guards")] if floor.too_late else []


def draw_routes(floor: FloorScene, ax: Axes) -> list[Any]:
    shown = floor.backdrop.site.frame.from_metres
    for line, chance in floor.routes:
        ax.plot(*shown(line).T, color=palette.ROUTE, lw=1 + 3 * chance, alpha=0.7, zorder=3)
    if not floor.weakest:
        return []
    handles: list[Any] = [Line2D([], [], color=palette.ROUTE, label="intruder's mix")]
    dashed: dict[str, Any] = {"color": palette.WEAKEST, "lw": 2, "ls": (0, (3, 1.2)), "zorder": 4}
    for leg in floor.weakest:
        handles += ax.plot(*shown(leg.line).T, label="weakest route", **dashed)
    if len(floor.changes):
        disc: dict[str, Any] = {"color": palette.WEAKEST, "ms": 1.6 * _LINK_POINTS, "zorder": 4}
        ax.plot(*shown(floor.changes).T, "o", **disc, clip_on=False)
        handles.append(
            Line2D([], [], **disc | {"ms": 9}, ls=":", marker="o", label="where it takes a link")
        )
    return handles


def draw_marks(floor: FloorScene, ax: Axes) -> list[Any]:
    shown = floor.backdrop.site.frame.from_metres
    handles = []
    for ends, marker, colour, label in (
        (Ends(floor.sensors, [], []), "o", palette.SENSOR, "sensor"),
        (floor.entries, "^", palette.ENTRY, "entry"),
        (floor.targets, "s", palette.TARGET, "target"),
    ):
        _fill(ax, shown, ends.areas, fc=(colour, 0.3), ec=colour, zorder=3)
        for line in ends.lines:
            ax.plot(*shown(line).T, color=colour, lw=3.5, zorder=3, clip_on=False)
        few = len(ends.marks) <= MOST_LABELS
        style: dict[str, Any] = {
            "s": 70 if few else 10,
            "lw": 0.8 * few,
            "zorder": 5,
            "clip_on": False,
        }
        x, y = shown(ends.marks).T
        handles.append(ax.scatter(x, y, marker=marker, c=colour, ec="white", label=label, **style))
    return handles


def draw_no_route(why: "NoRoute", floor: int, backdrop: Backdrop, ax: Axes) -> list[Any]:
    """Shade the entries' ground and the targets', and ring the places where they come closest."""
    from vedette.reporting.measured_backdrop import polygons_of

    shown = backdrop.site.frame.from_metres
    handles: list[Any] = []
    for ground, colour, hatch, label in (
        (why.reached[floor], palette.ENTRY, None, "reached from an entry"),
        (why.cut_off[floor], palette.TARGET, "..", "the target's ground"),
    ):
        shade: dict[str, Any] = {"fc": (colour, 0.25), "ec": colour, "hatch": hatch, "lw": 0}
        _fill(ax, shown, polygons_of(ground), **shade, zorder=2)
        handles.append(Patch(**shade, label=label))
    ring: dict[str, Any] = {"ms": 16, "mfc": "none", "mec": palette.WEAKEST, "clip_on": False}
    for number, blockage in enumerate(why.blockages, start=1):
        if blockage.floor == floor:
            ((x, y),) = shown(blockage.line.mean(axis=0, keepdims=True))
            label = f"{number}: {blockage.what}"
            handles += ax.plot(
                x, y, "o", **ring, mew=2.5 if number == 1 else 1, label=label, zorder=5
            )
            beside: dict[str, Any] = {"xytext": (9, 9), "textcoords": "offset points"}
            ax.annotate(
                str(number), (x, y), **beside, **_TEXT_STYLES["leg"], bbox=_TEXT_BOX, zorder=6
            )
    return handles


def draw_backdrop(backdrop: Backdrop, ax: Axes) -> list[Any]:
    """Draw the floor itself."""
    site = backdrop.site
    handles: list[Any] = []
    shown = site.frame.from_metres
    if picture := backdrop.picture:
        origin, right, _, down = shown(picture.corners)
        placed = Affine2D.from_values(*(right - origin), *(down - origin), *origin) + ax.transData
        pixels = np.asarray(picture.image.convert("RGBA"))
        ax.imshow(pixels, extent=(0, 1, 1, 0), alpha=picture.opacity, transform=placed)
    if streets := backdrop.streets:
        ends = shown(streets.ends.reshape(-1, 2)).reshape(-1, 2, 2)
        ax.add_collection(LineCollection(list(ends), colors=streets.colour, linewidths=1, zorder=1))
    else:
        ax.fill(*shown(site.outline()).T, fc="none", ec=palette.STREET, lw=0.8, zorder=1)
    if backdrop.no_floor:
        grey: dict[str, Any] = {
            "fc": (palette.NO_FLOOR, palette.NO_FLOOR_OPACITY),
            "ec": palette.STREET,
            "lw": 0.8,
        }
        _fill(ax, shown, backdrop.no_floor, **grey, zorder=1)
        handles.append(Patch(**grey, label="no floor"))
    if backdrop.room_labels:
        letters: dict[str, Any] = {"marker": "$Abc$", "ms": 18, "mew": 0, "ls": ""}
        handles.append(Line2D([], [], **letters, color=palette.ROOM, label="a room's name"))
    for _, point in backdrop.node_labels:
        ax.plot(*shown(point[None]).T, ".", color=palette.STREET)
    _fill(ax, shown, backdrop.solids, fc=palette.WALL, lw=0, zorder=2.5)
    for style, (colour, width, dashes) in palette.BARRIERS.items():
        if lines := [
            shown(line) for b in backdrop.barriers if b.style == style for line in b.lines
        ]:
            dashed = (0, [dash / width for dash in dashes]) if dashes else "-"
            pen: dict[str, Any] = {"color": colour, "linewidth": 0.7 * width, "linestyle": dashed}
            ax.add_collection(LineCollection(lines, **pen, zorder=2.6))
            handles.append(Line2D([], [], **pen, label=palette.BARRIER_KEYS.get(style, style)))
    _frame(backdrop, ax)
    return handles


def draw_links(backdrop: Backdrop, ax: Axes) -> list[Any]:
    handles = []
    for kind, polygons in palette.LINK_SYMBOLS.items():
        if points := [link.at for link in backdrop.links if link.kind == kind]:
            square = [(-8, -8), (-8, 8), (8, 8), (8, -8)]  # It runs the other way: they are holes.
            rings = [Shape([*ring, ring[0]], closed=True) for ring in (square, *polygons)]
            style: dict[str, Any] = {"ms": _LINK_POINTS, "ls": "", "zorder": 4.5, "clip_on": False}
            x, y = backdrop.site.frame.from_metres(np.array(points)).T
            ax.plot(x, y, marker="s", color="white", **style)
            symbol = Shape.make_compound_path(*rings)
            handles += ax.plot(x, y, marker=symbol, color=palette.LINK, mew=0, label=kind, **style)
    return handles


def draw_captions(
    backdrop: Backdrop, ax: Axes, captions: Sequence[labels.Caption], others: Floats
) -> None:
    """Write labels clear of each other and of `others`, on axes whose size is settled."""
    if not captions:
        return
    shown = backdrop.site.frame.from_metres
    font = np.array([1, -1]) * _FONT_POINTS * ax.figure.dpi / 72
    at = shown(np.array([caption.at for caption in captions]))
    frame = np.sort(ax.get_window_extent().get_points() / font, axis=0)
    frame[0, 1] -= 2 if backdrop.site.floor_name is None else 0  # Or they would hide its name.
    marks, obstacles = (ax.transData.transform(points) / font for points in (at, shown(others)))
    line = {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 3}
    spots = labels.placed(captions, marks, obstacles, frame)
    for (kind, text, _), (x, y), spot in zip(captions, at, spots, strict=True):
        if spot is not None:
            style: dict[str, Any] = {"size": _FONT_POINTS, "bbox": _TEXT_BOX}
            ax.annotate(
                text[: labels.LONGEST],
                (x, y),
                (spot.x * _FONT_POINTS, -spot.y * _FONT_POINTS),
                textcoords="offset points",
                arrowprops=None if spot.leader is None else line,
                ha="center",
                va="center",
                zorder=6,
                parse_math=False,
                annotation_clip=False,
                **style | _TEXT_STYLES.get(kind, {}),
            ).set_in_layout(False)


def _frame(backdrop: Backdrop, ax: Axes) -> None:
    frame = backdrop.site.frame
    ((west, south), (east, north)) = backdrop.box
    corners = frame.from_metres(
        np.array([[west, south], [east, south], [west, north], [east, north]])
    )
    (left, bottom) = corners.min(axis=0)
    (right, top) = corners.max(axis=0)
    upright = corners[2, 1] > corners[0, 1]
    ax.set(xlim=(left, right), ylim=(bottom, top) if upright else (top, bottom))
    ax.set_aspect((north - south) / (top - bottom) * (right - left) / (east - west))
    if not backdrop.to_scale:
        ax.set_axis_off()
        return
    ax.set(xlabel=frame.axis_names[0], ylabel=frame.axis_names[1])
    ax.ticklabel_format(useOffset=False, style="plain")
    few = abs(left) > 1e4 or right - left < 1 or backdrop.site.floor_name is not None
    ax.locator_params(nbins=6 if few else 12, steps=[1, 2, 5, 10])
    if (north - south) < (east - west) / 4:
        ax.locator_params(axis="y", nbins=2)
    if right - left >= 2:
        ax.locator_params(integer=True)
    ax.grid(alpha=0.25, lw=0.5)


def _fill(ax: Axes, shown: Shown, polygons: Sequence[Polygon], **style: Any) -> None:
    if rings := [Shape(shown(ring), closed=True) for polygon in polygons for ring in polygon]:
        ax.add_artist(PathPatch(Shape.make_compound_path(*rings), **style))
