"""Matplotlib's pictures: the map, in the user's own coordinates, and a learner's regret."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import ConnectionPatch

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.atomic import replacing
from vedette.game.plan import Plan
from vedette.loading.site_game import SiteGame
from vedette.reporting import palette
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.floor_axes import (
    draw_backdrop,
    draw_captions,
    draw_links,
    draw_marks,
    draw_no_route,
    draw_routes,
    draw_too_late,
    draw_views,
)
from vedette.reporting.labels import shortened
from vedette.reporting.scene import FloorScene, Scene
from vedette.reporting.words import counted

if TYPE_CHECKING:
    from vedette.layout.no_route import NoRoute
    from vedette.learning.regret import Regret

PICTURE_FORMATS = (".png", ".svg", ".pdf")
_PANEL_INCHES = (8.0, 5.5)
"""A floor's longer side: alone in its row, and beside others."""
_MOST_INCHES = 36.0
_LONGEST_TITLE = 50
_ONWARD: dict[str, Any] = {
    "color": palette.WEAKEST,
    "ls": ":",
    "lw": 1.2,
    "alpha": 0.7,
    "arrowstyle": "-|>",
    "mutation_scale": 14,
    "shrinkA": 10,
    "shrinkB": 10,
    "connectionstyle": "arc3,rad=-0.12",
}


class _Sheet(NamedTuple):
    """Each floor's axes, and the figure or axes round them that has the title and the legend."""

    frame: Figure | Axes
    panels: list[Axes]

    def entitle(self, name: str | None, first_floor: str | None) -> None:
        if not name:
            return
        if isinstance(self.frame, Figure):
            self.frame.suptitle(name, parse_math=False, weight="bold")
        elif len(self.panels) == 1 and first_floor is not None:
            self.frame.set_title(f"{name}: {first_floor}", parse_math=False)
        else:
            self.frame.set_title(name, parse_math=False)

    def add_legend(self, handles: Sequence[Any]) -> None:
        once = list({handle.get_label(): handle for handle in handles}.values())
        if isinstance(self.frame, Figure):
            self.frame.legend(handles=once, loc="outside right upper", frameon=False)
        else:
            self.frame.legend(
                handles=once, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
            )

    def settle(self) -> None:
        """Lay the panels out, since labels need to know their sizes."""
        if isinstance(self.frame, Figure):
            # With many panels that is slow, so it is done once and for all.
            ConstrainedLayoutEngine().execute(self.frame)
            self.frame.set_layout_engine("none")
            for ax in self.panels:
                ax.apply_aspect()
        elif figure := self.frame.get_figure(root=True):
            figure.draw_without_rendering()


def draw(
    game: SiteGame, plan: Plan | None = None, *, ax: Axes | None = None, floor: str | None = None
) -> Axes:
    """Draw the site, its sensors' views and, given a plan, the intruder's best routes.

    Args:
        game: One that has a site.
        plan: A plan for it. Without one, every view is drawn alike.
        ax: The Matplotlib axes to draw on; by default, those of a new figure.
        floor: The name of the one floor to draw. By default each gets a panel, within `ax` if
            that is given.

    Returns:
        The axes, in the site's own coordinates. Of several panels, they are the first floor's.

    Example:
        >>> from matplotlib.figure import Figure
        >>> vedette.draw(vedette.load("gallery.yaml"), ax=Figure().add_subplot()).get_title()
        'Gallery'
    """
    floors = Scene(game, plan).floors
    if floor is not None:
        floors = [floors[game.layout.floors.number_of(floor)]]
    backdrops = [each.backdrop for each in floors]
    if ax is None:
        from matplotlib import pyplot

        sheet = _new_sheet(backdrops, pyplot.figure)
    else:
        sheet = _sheet_within(backdrops, ax)
    _draw_floors(floors, sheet)
    return sheet.panels[0]


def map_figure(subject: Scene | Sequence[Backdrop], no_route: "NoRoute | None" = None) -> Figure:
    """Draw a scene, or a site's floors alone, on a figure of its own.

    Floors alone can show why there is `no_route` across them.
    """
    backdrops = [f.backdrop for f in subject.floors] if isinstance(subject, Scene) else subject
    sheet = _new_sheet(backdrops, Figure)
    if isinstance(subject, Scene):
        _draw_floors(subject.floors, sheet)
    else:
        handles = _draw_backdrops(backdrops, sheet)
        if no_route:
            for floor, panel in enumerate(zip(backdrops, sheet.panels, strict=True)):
                handles += draw_no_route(no_route, floor, *panel)
            sheet.add_legend(handles)
        sheet.settle()
        for backdrop, ax in zip(backdrops, sheet.panels, strict=True):
            draw_captions(backdrop, ax, backdrop.captions, np.empty((0, 2)))
    return cast(Figure, sheet.panels[0].figure)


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


def save_map(
    subject: Scene | Sequence[Backdrop], path: Path, no_route: "NoRoute | None" = None
) -> None:
    figure = map_figure(subject, no_route)
    save_figure(figure, path, cropped=len(figure.axes) == 1)  # Cropping draws it all again.


def require_picture_name(path: Path) -> None:
    if path.suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"a picture's name must end in {', '.join(PICTURE_FORMATS)}.", at=path)


def save_figure(figure: Figure, path: Path, *, cropped: bool = True) -> None:
    require_picture_name(path)
    with replacing(path, binary=True) as stream:
        box = "tight" if cropped else None
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=130, bbox_inches=box)


def draw_scene(scene: Scene, ax: Axes, *, legend: bool = True) -> None:
    """Draw a scene that has one floor."""
    _draw_floors(scene.floors, _Sheet(ax, [ax]), legend)


def _draw_floors(floors: Sequence[FloorScene], sheet: _Sheet, legend: bool = True) -> None:
    panels = list(zip(floors, sheet.panels, strict=True))
    handles = _draw_backdrops([floor.backdrop for floor in floors], sheet)
    for layer in (draw_views, draw_too_late, draw_routes, draw_marks):
        handles += [handle for floor, ax in panels for handle in layer(floor, ax)]
    scene = floors[0].scene
    sheet.entitle(scene.game.name, floors[0].name)
    if legend:
        sheet.add_legend(handles)
    captions = [floor.captions(legs=True) for floor in floors]
    if any(captions):
        sheet.settle()
    for (floor, ax), its_captions in zip(panels, captions, strict=True):
        draw_captions(floor.backdrop, ax, its_captions, floor.marks)
    _join_legs(scene, {floor.number: ax for floor, ax in panels})


def _draw_backdrops(backdrops: Sequence[Backdrop], sheet: _Sheet) -> list[Any]:
    panels = list(zip(backdrops, sheet.panels, strict=True))
    for backdrop, ax in panels:
        if backdrop.site.floor_name is not None:
            ax.set_title(shortened(backdrop.site.floor_name, _LONGEST_TITLE), parse_math=False)
    layers = draw_backdrop, draw_links
    return [handle for layer in layers for panel in panels for handle in layer(*panel)]


def _join_legs(scene: Scene, panels: Mapping[int, Axes]) -> None:
    """Draw a dotted line from each leg of the weakest route to the next, across the panels."""
    for leg, onward in pairwise(scene.weakest):
        if leg.floor in panels and onward.floor in panels:
            (start,) = scene.game.layout.floors[leg.floor].frame.from_metres(leg.line[-1:])
            (end,) = scene.game.layout.floors[onward.floor].frame.from_metres(onward.line[:1])
            here, there = panels[leg.floor], panels[onward.floor]
            arrow = ConnectionPatch(start, end, here.transData, there.transData, **_ONWARD)
            arrow.set_in_layout(False)
            here.figure.add_artist(arrow)


def _new_sheet(backdrops: Sequence[Backdrop], new_figure: Callable[..., Figure]) -> _Sheet:
    """Make a figure with a panel for each of these floors."""
    rows, columns = _grid(backdrops)
    figure = new_figure(figsize=_figure_size(backdrops), layout="constrained")
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(len(backdrops))]
    return _Sheet(panels[0] if len(panels) == 1 else figure, panels)


def _sheet_within(backdrops: Sequence[Backdrop], ax: Axes) -> _Sheet:
    """Share out the room of the user's axes among these floors."""
    if len(backdrops) == 1:
        return _Sheet(ax, [ax])
    rows, columns = _grid(backdrops)
    ax.set_axis_off()
    panels = []
    for row, column in (divmod(at, columns) for at in range(len(backdrops))):
        # The rest of each cell is for its title and its ticks.
        corner = (column + 0.2) / columns, (rows - row - 0.82) / rows
        panels.append(ax.inset_axes((*corner, 0.76 / columns, 0.66 / rows)))
    return _Sheet(ax, panels)


def _panel_shape(backdrops: Sequence[Backdrop]) -> Floats:
    """Find the width and height, neither over 1, that hold the shape of any of these floors."""
    return np.asarray(np.max([np.ptp(b.box, axis=0) / b.extent for b in backdrops], axis=0))


def _grid(backdrops: Sequence[Backdrop]) -> tuple[int, int]:
    """Choose the rows and columns that make a picture about twice as wide as high."""
    count = len(backdrops)
    width, height = _panel_shape(backdrops) + 0.15
    rows = math.ceil(count / max(1, round(math.sqrt(2.2 * count * height / width))))
    return rows, math.ceil(count / rows)


def _figure_size(backdrops: Sequence[Backdrop]) -> tuple[float, float]:
    rows, columns = _grid(backdrops)
    side = _PANEL_INCHES[columns > 1]
    width, height = (_panel_shape(backdrops) * side).tolist()
    size = np.array(
        [
            columns * (max(width, 3) + 0.7) + 2.5,
            rows * (max(height, 2.5 if rows == 1 else 1.2) + 0.9),
        ]
    )
    wide, high = (size * min(1.0, _MOST_INCHES / size.max())).tolist()
    return wide, high
