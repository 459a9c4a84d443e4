"""The user's `choices` about what was imported: finding what each means, and applying it.

A choice finds its lines by their place, name or layer, so it survives a new revision of the file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from vedette import findings
from vedette.errors import InputError, blame
from vedette.geometry.barrier_kinds import KINDS
from vedette.geometry.barriers import Barrier
from vedette.geometry.imported_lines import ImportedLine
from vedette.geometry.measured_site import Ground, MeasuredSite
from vedette.scenario.schema import ChoiceSpec, PickSpec
from vedette.scenario.values import seconds_of

_TOLERANCE = 0.25
"""Metres by which a line may have moved, in a new revision, and still be the same."""


def pick_of(imported: ImportedLine, site: MeasuredSite) -> dict[str, Any]:
    """Write the `of` of a choice that means this line alone."""
    read = imported.read
    if read.name is not None and sum(b.name == read.name for b in _as_read(site)) == 1:
        return {"name": read.name}
    # Lines of two layers may lie on each other.
    layer = {} if read.layer is None else {"layer": read.layer}
    return {"kind": read.drawn_as, **layer, "line": written_line(imported, site)}


def _as_read(site: MeasuredSite) -> Iterator[Barrier]:
    return (each.read for each in site.ground.lines)


def written_line(imported: ImportedLine, site: MeasuredSite) -> list[Any]:
    """Give the line that stands for it, in the user's coordinates."""
    corners = shapely.get_coordinates(imported.line.simplify(_TOLERANCE / 10))
    return list(map(list, site.frame.written(corners)))


def with_choices(
    ground: Ground, choices: Sequence[tuple[ChoiceSpec, str]], site: MeasuredSite
) -> Ground:
    """Apply choices in order, each with its place in the file. `site` converts their places."""
    if not choices:
        return ground
    lines = list(ground.lines)
    tree = shapely.STRtree([each.line for each in lines])
    moved = set()
    for choice, where in choices:
        with blame(where):
            picked = _picked(choice.of, lines, tree, site)
            if not picked:
                _warn_of_no_match(choice, where, site)
            if choice.to and len(picked) > 1:
                raise InputError(f"`to` moves one line, but this means {len(picked)}.")
            for at in picked:
                now = _changed(lines[at].now, choice, where, site)
                lines[at] = replace(lines[at], now=now, choices=(*lines[at].choices, where))
                if choice.to:
                    moved.add(at)

    changed = {each.source for each in lines if each.choices}
    barriers = [each for at, each in enumerate(ground.barriers) if at not in changed]
    for source in sorted(changed - {None}):  # type: ignore[type-var]
        rest = [each.read for each in lines if each.source == source and not each.choices]
        if rest:
            barriers.append(replace(rest[0], shape=shapely.union_all([b.shape for b in rest])))
    cleared = []
    for at, each in enumerate(lines):
        if not each.choices:
            continue
        if at in moved and each.now is not None:
            barriers.append(_standing(each.now, each.now.shape))
        elif each.now is not None and each.source is None and _is_solid(each.now):
            continue
        elif each.now is not None:
            barriers += _in_place(each.now, each.line)
        if each.source is None:
            cleared.append(each.read.shape)
    # A hair more, or rounding would leave slivers of wall.
    gone = shapely.union_all(shapely.buffer(cleared, 1e-6, join_style="mitre"))
    solids = ground.solids.difference(gone) if cleared else ground.solids
    return replace(ground, barriers=tuple(barriers), solids=solids, chosen=tuple(lines))


def _picked(
    pick: PickSpec, lines: Sequence[ImportedLine], tree: shapely.STRtree, site: MeasuredSite
) -> list[int]:
    """List the lines that fit all that is said of them. Of those at a place, take the nearest."""

    def fits(each: ImportedLine) -> bool:
        read = each.read
        # A verdict on all doubts of a kind must not overrule one on a single line.
        doubt = each.now and each.now.doubt
        return (
            pick.kind in (None, read.drawn_as)
            and pick.name in (None, read.name)
            and pick.doubt in (None, doubt and doubt.reason)
            and (pick.layer is None or pick.layer.casefold() == (read.layer or "").casefold())
        )

    if pick.line is None:
        return [at for at, each in enumerate(lines) if fits(each)]
    line = _line_of(pick.line, site)
    near = [at for at in sorted(tree.query(line, "dwithin", _TOLERANCE)) if fits(lines[at])]
    gaps = shapely.hausdorff_distance(tree.geometries[near], line)
    return [int(near[gaps.argmin()])] if near and gaps.min() <= _TOLERANCE else []


def _line_of(places: list[Any], site: MeasuredSite) -> Any:
    return shapely.LineString([site.metres_of(place) for place in places])


def _changed(
    barrier: Barrier | None, choice: ChoiceSpec, where: str, site: MeasuredSite
) -> Barrier | None:
    if barrier is None or choice.delete:
        return None
    settles = barrier.doubt is not None and (choice.confirm or choice.delay is not None)
    if choice.kind or settles:
        kind = choice.kind or barrier.drawn_as
        barrier = replace(barrier, kind=kind, delay=KINDS[kind].usual_delay, doubt=None)
    if choice.delay and barrier.kind in ("opening", "screen"):
        raise InputError(f"this is read as `{barrier.kind}`, which has no `delay`. Give a `kind`.")
    return replace(
        barrier,
        shape=_moved(choice.to, site) if choice.to else barrier.shape,
        delay=seconds_of(choice.delay, barrier.delay),
        name=choice.name or barrier.name,
        height=choice.height or barrier.height,
        where=where,
    )


def _moved(places: list[Any], site: MeasuredSite) -> Any:
    line = shapely.LineString([site.point_at(place) for place in places])
    if not line.length:
        raise InputError("`to` has no length. Give points that differ.")
    return line


def _is_solid(barrier: Barrier) -> bool:
    return barrier.kind == "wall" and not barrier.passable and barrier.height is None


def _standing(barrier: Barrier, shape: Any) -> Barrier:
    """Lay a changed barrier on a shape. A door is the user's, so that no free one replaces it."""
    return replace(barrier, shape=shape, by_user=barrier.kind == "door")


def _in_place(barrier: Barrier, line: Any) -> list[Barrier]:
    """Give what stands for a changed line that has not moved."""
    # A delay or a contact counts once, however many lines the thing is drawn with.
    counts = barrier.passable and (barrier.delay or barrier.name)
    if barrier.is_area:
        return [_standing(barrier, line)]
    if not counts or barrier.shape.equals(line):
        return [_standing(barrier, barrier.shape)]
    if barrier.kind != "door":
        return [_standing(barrier, line)]
    # Its other lines still open any wall that is drawn through them.
    return [_standing(barrier, line), replace(barrier, delay=0.0, name=None)]


def _warn_of_no_match(choice: ChoiceSpec, where: str, site: MeasuredSite) -> None:
    places = []
    if choice.of.line is not None:
        middle = _line_of(choice.of.line, site).centroid
        places = site.written(np.array(middle.coords)) if not middle.is_empty else []
    findings.warn(
        "choice-without-match",
        where,
        "this choice has no effect: nothing that was imported fits it.",
        "If the drawing has changed, make the choice again. Otherwise remove it.",
        places=places,
    )
