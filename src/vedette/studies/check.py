"""Finding the usual mistakes in a scenario, without solving it."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from vedette.displayed import displayed
from vedette.errors import InputError
from vedette.files.atomic import require_outputs
from vedette.findings import READ, Finding, collecting, counted, folded
from vedette.loading.checks import all_findings
from vedette.loading.load import as_game
from vedette.loading.site import floors_of, source_files
from vedette.loading.site_game import SiteGame
from vedette.reporting import floor_words, words
from vedette.scenario.builder import Source, read_scenario

if TYPE_CHECKING:
    from vedette.reporting.backdrops import Backdrop

File = str | os.PathLike[str]


@displayed
@dataclass(frozen=True)
class Check:
    """What `check` found. After an error there is no game, and each size is None.

    Attributes:
        findings: Errors, warnings and notes, gravest first, with like ones folded into one.
        game: The scenario's.
        error: What `load` would raise, or None.
        nodes: The places among which the intruder walks.
        sensors: How many there are.
        orientations: Of all sensors together.
        routes: How many are listed, or "all".
        cell_size: In metres, on a measured site.
        preview: The picture that was written, or None.
        walk_metres: The length of the walk that was written, or None.
    """

    findings: tuple[Finding, ...]
    game: SiteGame | None = None
    error: InputError | None = None
    nodes: int | None = None
    sensors: int | None = None
    orientations: int | None = None
    routes: int | Literal["all"] | None = None
    cell_size: float | None = None
    preview: Path | None = None
    walk_metres: float | None = None
    _beyond_loading: tuple[Finding, ...] = ()

    @property
    def valid(self) -> bool:
        """Whether the scenario can be loaded. It may have warnings all the same."""
        return self.error is None

    @property
    def warnings(self) -> list[str]:
        """The warnings that bear on the figure, as text, with like ones kept apart."""
        cautions = self.game.cautions if self.game else []
        return [*cautions, *map(str, self._beyond_loading)]

    def verdict(self) -> str:
        """Say in a few words whether the scenario is valid, and how large it is."""
        if self.nodes is None:
            return "not valid"
        cells = f" on cells of {words.length(self.cell_size)}" if self.cell_size else ""
        sizes = (
            *(counted(count, noun[:-1]) for noun, count in self._floors_and_links().items()),
            counted(self.nodes, "node") + cells,
            counted(self.sensors or 0, "sensor"),
            counted(self.orientations or 0, "orientation"),
            counted(self.routes, "route") if isinstance(self.routes, int) else "all routes",
        )
        shown = sum(finding.severity == "warning" for finding in self.findings)
        return f"valid: {', '.join(sizes)}. {counted(shown, 'warning')}"

    def tables(self) -> list[words.TextTable]:
        """List the floors and the links, of a site that has any."""
        if self.game is None:
            return []
        both = floor_words.floors_table(self.game), floor_words.links_table(self.game.layout.floors)
        return [table for table in both if table.rows]

    def _floors_and_links(self) -> dict[str, int]:
        floors = self.game.layout.floors if self.game else None
        if floors is None or not (floors.names or floors.links):
            return {}
        return {"floors": len(floors), "links": len(floors.links)}

    def to_dict(self) -> dict[str, Any]:
        """Give what `vedette check --json` prints."""
        findings = [each.to_dict() for each in self.findings]
        if self.game is None:  # An empty list of warnings would read as all clear.
            return {"findings": findings}
        sizes = "nodes", "sensors", "orientations", "routes", "cell_size"
        accounted = [f for f in self.game.findings if f.flatters or f.severity == "note"]
        return {name: getattr(self, name) for name in sizes} | {
            **self._floors_and_links(),
            "warnings": self.warnings,
            "account": [_account_entry(each) for each in accounted],
            "findings": findings,
        }


def check(
    scenario: Source | SiteGame,
    *,
    preview: File | None = None,
    walk: File | None = None,
    journal: File | None = None,
) -> Check:
    """Find the usual mistakes in a scenario. An error in it is a finding too, and is not raised.

    Args:
        scenario: Whatever `load` takes, or a game with a site.
        preview: A .png, .svg or .pdf file in which to draw the site. After an error, the bare
            site is drawn if it can be, and if there is no route, where that is blocked.
        walk: A file for a round that tests the sensors: a .html page for a phone, .csv or .gpx.
        journal: For `walk`: the journal of what has been tested already.

    Returns:
        An object with `valid`, `findings`, `game`, the sizes `nodes`, `sensors`, `orientations`,
        `routes` and `cell_size`, and `to_dict()`. The findings are not logged.

    Example:
        >>> bare = vedette.Scenario(grid="....").add_entry((0, 0)).add_target((3, 0))
        >>> checked = vedette.check(bare)
        >>> checked.valid, [finding.code for finding in checked.findings]
        (True, ['unseen-route'])
    """
    preview, walk, journal = (None if f is None else Path(f) for f in (preview, walk, journal))
    own_file = Path(scenario) if isinstance(scenario, str | os.PathLike) else None
    require_outputs([preview, walk], [own_file, journal])
    if journal and not walk:
        raise InputError("--journal only guides the walk. Add --walk FILE.")
    with collecting(quiet=True) as told:
        try:
            game = as_game(scenario)
        except InputError as error:
            drawn = _draw_site_alone(scenario, preview, error) if preview else None
            return Check(
                tuple(folded([Finding.of_error(error), *told])), None, error, preview=drawn
            )
        beyond_loading = all_findings(game)
    require_outputs([preview, walk], game.sources)
    if preview:
        from vedette.reporting.figure import save_map
        from vedette.reporting.scene import Scene

        save_map(Scene(game), preview)
    with collecting(quiet=True) as of_the_walk:
        walk_metres = _write_walk(game, walk, journal) if walk else None
    return Check(
        tuple(folded([*game.findings, *told, *beyond_loading, *of_the_walk])),
        game,
        nodes=game.exposure.network.size,
        sensors=len(game.sensors),
        orientations=len(game.views),
        routes=game.routes.count or "all",
        cell_size=game.cell_size,
        preview=preview,
        walk_metres=walk_metres,
        _beyond_loading=tuple(beyond_loading),
    )


def site_alone(scenario: Source) -> "tuple[list[Backdrop], tuple[Path, ...]] | None":
    """Open just the site of a scenario that cannot be loaded, and list the scenario's files."""
    from vedette.reporting.scene import backdrops_of

    with suppress(InputError), collecting(quiet=True):
        spec, source = read_scenario(scenario, unfinished=True)
        try:
            floors = floors_of(spec, source)
        except InputError:
            if not spec.site.links:
                raise
            # The fault may be a link that ends in a wall.
            unlinked = spec.site.model_copy(update={"links": []})
            floors = floors_of(spec.model_copy(update={"site": unlinked}), source)
        return backdrops_of(floors), source_files(spec, source)
    return None


def _draw_site_alone(scenario: Source | SiteGame, preview: Path, error: InputError) -> Path | None:
    """Draw what can be drawn, since a wrong place is easiest to mend with the site in view."""
    from vedette.layout.no_route import NoRoute
    from vedette.reporting.figure import save_map

    if isinstance(scenario, SiteGame) or (opened := site_alone(scenario)) is None:
        return None
    backdrops, sources = opened
    with suppress(InputError):
        require_outputs([preview], sources)
        save_map(backdrops, preview, error.details if isinstance(error.details, NoRoute) else None)
        return preview
    return None


def _write_walk(game: SiteGame, path: Path, journal: Path | None) -> float:
    """Write a round that tests the sensors, and give its length in metres."""
    from vedette.learning.estimates import Tally
    from vedette.operate.journal import Journal
    from vedette.operate.walks.saving import require_walk_name, save_walk
    from vedette.operate.walks.suggested import suggested_walk

    require_walk_name(game, path)
    if not game.sensors:
        raise InputError("there are no sensors to test yet. Add some under `sensors`.")
    estimates = Journal(journal).estimates(game) if journal else Tally(game).estimates()
    walk = suggested_walk(game, estimates)
    save_walk(game, walk, path)
    return walk.markers[-1].metres


def _account_entry(finding: Finding) -> dict[str, str]:
    kind = "read" if finding.code == READ else "left out"
    return {
        "file": str(finding.where),
        "text": finding.message,
        "kind": "caution" if finding.flatters else kind,
    }
