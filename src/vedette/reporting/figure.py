"""Matplotlib's pictures: the map, in the user's own coordinates, and a learner's regret."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Shape
from matplotlib.transforms import Affine2D

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.atomic import replacing
from vedette.game.plan import Plan
from vedette.loading.site_game import SiteGame
from vedette.reporting import labels, palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import MOST_LABELS, Scene
from vedette.reporting.shapes import Ends, Polygon
from vedette.reporting.words import counted

if TYPE_CHECKING:
    from vedette.learning.regret import Regret

PICTURE_FORMATS = (".png", ".svg", ".pdf")
_FONT_POINTS = 8

Shown = Callable[[Floats], Floats]
"""From metres to the user's coordinates."""


def draw(game: SiteGame, plan: Plan | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the site, its sensors' views and, given a plan, the intruder's best routes.

    Args:
        game: One that has a site.
        plan: A plan for it. Without one, every view is drawn alike.
        ax: The Matplotlib axes to draw on; by default, those of a new figure.

    Returns:
        The axes, in the site's own coordinates.

    Example:
        >>> from matplotlib.figure import Figure
        >>> vedette.draw(vedette.load("gallery.yaml"), ax=Figure().add_subplot()).get_title()
        'Gallery'
    """
    scene = Scene(game, plan)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_figure_size(scene.backdrop), layout="constrained")[1]
    draw_scene(scene, ax)
    return ax


def map_figure(subject: Scene | Backdrop) -> Figure:
    """Draw a scene, or a site alone, on a figure of its own."""
    backdrop = subject.backdrop if isinstance(subject, Scene) else subject
    figure = Figure(_figure_size(backdrop), layout="constrained")
    ax = figure.add_subplot()
    if isinstance(subject, Scene):
        draw_scene(subject, ax)
    else:
        _draw_backdrop(subject, ax)
        _label(ax, subject.site.frame.from_metres, subject.node_labels, np.empty((0, 2)))
    return figure


def regret_figure(curves: Mapping[str, "Regret"]) -> Figure:
    """Plot each curve's mean and range over runs, in a panel of its own, since scales differ."""
    figure = Figure((5.5 * len(curves), 4), layout="constrained")
    for panel, (title, learning) in enumerate(curves.items(), start=1):
        ax = figure.add_subplot(1, len(curves), panel)
        runs, rounds = learning.regrets.shape
        shown = np.unique(np.linspace(0, rounds - 1, 2000).astype(int))
        regrets = learning.regrets[:, shown]
        ax.plot(
            shown + 1,
            regrets.mean(axis=0),
            color=palette.VIEW,
            label=f"mean of {counted(runs, 'run')}",
        )
        if runs > 1:
            ends = regrets.min(axis=0), regrets.max(axis=0)
            ax.fill_between(
                shown + 1, *ends, color=palette.VIEW, alpha=0.15, lw=0, label="their range"
            )
        ax.set(title=title, xlabel="round", ylabel="cumulative regret")
        if np.ptp(ax.get_ylim()) < 1e-6:  # Or rounding noise would fill the panel.
            ax.set_ylim(-1, 1)
        ax.grid(alpha=0.25)
        ax.legend(frameon=False)
    return figure


def save_map(subject: Scene | Backdrop, path: Path) -> None:
    save_figure(map_figure(subject), path)


def require_picture_name(path: Path) -> None:
    if path.suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"a picture's name must end in {', '.join(PICTURE_FORMATS)}.", at=path)


def save_figure(figure: Figure, path: Path) -> None:
    require_picture_name(path)
    with replacing(path, binary=True) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")


def draw_scene(scene: Scene, ax: Axes, *, legend: bool = True) -> None:
    handles = _draw_backdrop(scene.backdrop, ax)
    shown = scene.backdrop.site.frame.from_metres
    for view in scene.views:
        opacity = palette.view_opacity(view.chance if scene.plan else 0.2)
        edge = "none" if scene.plan else "white"
        _fill(ax, shown, view.polygons, fc=(palette.VIEW, opacity), ec=edge, lw=0.6, zorder=2)
    if scene.views:
        title = "view (darker: used more)" if scene.plan else "view"
        handles.append(Patch(fc=palette.VIEW, alpha=0.45, label=title))
    if scene.too_late:
        hatched: dict[str, Any] = {
            "fc": (palette.LATE, 0.08),
            "ec": (palette.LATE, 0.45),
            "hatch": "///",
            "lw": 0,
        }
        _fill(ax, shown, scene.too_late, **hatched, zorder=2)
        handles.append(Patch(**hatched, label="too late for the guards"))
    for line, chance in scene.routes:
        ax.plot(*shown(line).T, color=palette.ROUTE, lw=1 + 3 * chance, alpha=0.7, zorder=3)
    if scene.weakest is not None:
        handles.append(Line2D([], [], color=palette.ROUTE, label="intruder's mix"))
        dashed: dict[str, Any] = {
            "color": palette.WEAKEST,
            "lw": 2,
            "ls": (0, (3, 1.2)),
            "zorder": 4,
        }
        handles += ax.plot(*shown(scene.weakest).T, label="weakest route", **dashed)
    handles += _draw_marks(scene, ax)
    if scene.game.name:
        ax.set_title(scene.game.name, parse_math=False)
    if legend:
        ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    names = list(zip((sensor.name for sensor in scene.game.sensors), scene.sensors, strict=True))
    marks = np.vstack([ends.marks[:MOST_LABELS] for ends in (scene.entries, scene.targets)])
    _label(ax, shown, [*names * (len(names) <= MOST_LABELS), *scene.backdrop.node_labels], marks)


def _draw_marks(scene: Scene, ax: Axes) -> list[Any]:
    shown = scene.backdrop.site.frame.from_metres
    handles = []
    for ends, marker, colour, label in (
        (Ends(scene.sensors, [], []), "o", palette.SENSOR, "sensor"),
        (scene.entries, "^", palette.ENTRY, "entry"),
        (scene.targets, "s", palette.TARGET, "target"),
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


def _draw_backdrop(backdrop: Backdrop, ax: Axes) -> list[Any]:
    """Draw the site itself, and give what the legend should show of it."""
    site = backdrop.site
    handles = []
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
            handles.append(
                Line2D([], [], **pen, label=style.replace("weak wall", "wall with a delay"))
            )
    _frame(backdrop, ax)
    return handles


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
    ax.locator_params(nbins=6 if abs(left) > 1e4 or right - left < 1 else 12, steps=[1, 2, 5, 10])
    if (north - south) < (east - west) / 4:
        ax.locator_params(axis="y", nbins=2)
    if right - left >= 2:
        ax.locator_params(integer=True)
    ax.grid(alpha=0.25, lw=0.5)


def _fill(ax: Axes, shown: Shown, polygons: Sequence[Polygon], **style: Any) -> None:
    if rings := [Shape(shown(ring), closed=True) for polygon in polygons for ring in polygon]:
        ax.add_artist(PathPatch(Shape.make_compound_path(*rings), **style))


def _label(ax: Axes, shown: Shown, names: Sequence[tuple[str, Floats]], others: Floats) -> None:
    figure = ax.get_figure(root=True)
    if not names or figure is None:
        return
    figure.draw_without_rendering()  # Only then is the axes' size known.
    font = np.array([1, -1]) * _FONT_POINTS * figure.dpi / 72
    at = shown(np.array([point for _, point in names]))
    frame = np.sort(ax.get_window_extent().get_points() / font, axis=0) + np.array(
        [[0, -2], [0, 0]]
    )
    marks, obstacles = (ax.transData.transform(points) / font for points in (at, shown(others)))
    box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
    line = {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 3}
    texts = [text[: labels.LONGEST] for text, _ in names]
    for text, (x, y), spot in zip(
        texts, at, labels.placed(texts, marks, obstacles, frame), strict=True
    ):
        if spot is not None:
            ax.annotate(
                text,
                (x, y),
                (spot.x * _FONT_POINTS, -spot.y * _FONT_POINTS),
                textcoords="offset points",
                arrowprops=None if spot.leader is None else line,
                size=_FONT_POINTS,
                ha="center",
                va="center",
                bbox=box,
                zorder=6,
                parse_math=False,
                annotation_clip=False,
            ).set_in_layout(False)


def _figure_size(backdrop: Backdrop) -> tuple[float, float]:
    width, height = np.ptp(backdrop.box, axis=0) / backdrop.extent * 8
    return max(float(width), 3) + 3.2, max(float(height), 2.5) + 0.9
