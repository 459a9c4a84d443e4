"""The scenario format, versions 1 and 2. Descriptions here become an editor's completion hints."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from vedette import limits
from vedette.files.validation import (
    QUOTED_OR_NOT,
    Model,
    NonNegative,
    Number,
    Positive,
    Text,
    Whole,
)
from vedette.game.model import Objective
from vedette.game.race import WALKING_SPEED, Race
from vedette.game.timing import USUAL_SLOT, USUAL_TURN
from vedette.geometry.barrier_kinds import Kind, Reason
from vedette.scenario.values import (
    CameraColumn,
    Cells,
    Chance,
    ChanceRange,
    Column,
    Delay,
    Falloff,
    FloorName,
    Fov,
    NodeId,
    Place,
    Point,
    Ring,
    Scale,
    as_list,
    by_shape,
    from_percent,
)
from vedette.sites.floors import LinkKind
from vedette.sites.site import Side

SCENARIO_VERSION = 2
SITE_KINDS = ("size", "grid", "map", "edges", "graph", "buildings", "floors")


def _edge(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if not isinstance(value, list) or len(value) not in (2, 3, 4):
        raise ValueError("an edge is written [u, v], [u, v, length] or [u, v, length, delay].")
    *plain, named = value if isinstance(value[-1], dict) else [*value, {}]
    return dict(zip(("from", "to", "length", "delay"), plain, strict=False)) | named


class EdgeSpec(Model):
    tail: NodeId = Field(alias="from")
    head: NodeId = Field(alias="to")
    length: NonNegative = 1.0
    delay: NonNegative = 0.0


Edge = Annotated[
    EdgeSpec,
    BeforeValidator(_edge),
    WithJsonSchema({"type": ["array", "object"], "minItems": 2, "maxItems": 4}),
]


class BarrierSpec(Model):
    """A wall, door, pane, fence, opening or screen, in the site's own coordinates."""

    kind: Kind
    name: Text | None = Field(None, description="For `watches`, and for the report.")
    line: Annotated[list[Point], Field(min_length=2)] | None = None
    polygon: Annotated[list[Point], Field(min_length=3)] | None = Field(
        None, description="A closed line. An opening's clears all inside it."
    )
    delay: Delay | None = Field(None, description="Seconds to get through, or `never`.")
    height: Positive | None = Field(None, description="Metres. Sight passes over it.")
    floor: FloorName = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.line is None) == (self.polygon is None):
            raise ValueError("give either `line` or `polygon`.")
        _require_fitting(self.kind, self.delay, self.height)
        return self


def _require_fitting(kind: Kind | None, delay: Delay | None, height: float | None) -> None:
    if kind == "opening" and delay:
        raise ValueError("an opening has no `delay`. Make it a door or a fence.")
    if kind == "opening" and height:
        raise ValueError("an opening has no `height`: it clears its wall up to the ceiling.")
    if kind == "screen" and delay:
        raise ValueError("a screen has no `delay`: it blocks sight alone. Make it a wall.")


class PickSpec(Model):
    """The imported lines that fit all that is given here, as the file has them."""

    line: Annotated[list[Point], Field(min_length=2, max_length=limits.BARRIER_POINTS)] | None = (
        Field(None, description="The one that runs here, to 25 cm.")
    )
    name: Text | None = None
    kind: Kind | None = None
    layer: Text | None = None
    doubt: Reason | None = Field(None, description="Those that are doubted for this reason.")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give a `line`, a `name`, a `kind`, a `layer` or a `doubt`.")
        return self


class ChoiceSpec(Model):
    """A change to what was imported from the site's file."""

    of: PickSpec
    floor: FloorName = None
    confirm: bool = Field(False, description="Trust a doubtful line to be what it is drawn as.")
    delete: bool = False
    kind: Kind | None = Field(None, description="It then has this kind's usual delay.")
    delay: Delay | None = Field(None, description="Seconds to get through, or `never`.")
    height: Positive | None = Field(None, description="Metres. Sight passes over it.")
    name: Text | None = Field(None, description="For `watches`, and for the report.")
    to: Annotated[list[Point], Field(min_length=2, max_length=10_000)] | None = Field(
        None, description="The line to which it is moved."
    )

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        changes = self.confirm, self.kind, self.delay is not None, self.height, self.name, self.to
        if self.delete and any(changes):
            raise ValueError("what is deleted cannot be changed too. Keep one or the other.")
        _require_fitting(self.kind, self.delay, self.height)
        return self


class LabelSpec(Model):
    """A room's name, for pictures and the report."""

    text: Text
    at: Point
    floor: FloorName = None


class LinkEndSpec(Model):
    floor: FloorName = None
    at: Point


class LinkSpec(Model):
    """Stairs, a lift, a ladder or a ramp. It joins any two of its ends, and nothing sees inside."""

    kind: LinkKind
    name: Text | None = Field(None, description="For `watches`, and for the report.")
    ends: list[LinkEndSpec] = Field(min_length=2, max_length=limits.FLOORS)
    length: NonNegative = Field(0.0, description="Metres walked from one end to another.")
    delay: NonNegative = Field(0.0, description="Seconds beyond that walk.")


class Region(Model):
    """Every walkable place inside a shape. Give one of the three."""

    rectangle: tuple[Point, Point] | None = Field(default=None, description="Two opposite corners.")
    polygon: Ring | None = None
    boundary: Side | None = Field(None, description="The site's outer edge, or one side of it.")
    floor: FloorName = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if len(self.model_fields_set - {"floor"}) != 1:
            raise ValueError("give exactly one of `rectangle`, `polygon` and `boundary`.")
        return self


def _region_or_place(value: Any) -> str:
    is_a_region = isinstance(value, Region) or (isinstance(value, dict) and "at" not in value)
    return "<region>" if is_a_region else "<place>"


_Spot = Annotated[
    Annotated[Region, Tag("<region>")] | Annotated[Place, Tag("<place>")],
    Discriminator(_region_or_place),
]
Spots = Annotated[list[_Spot], BeforeValidator(as_list, list[_Spot] | Region | Place)]


class SiteSpec(Model):
    """Where the intruder can walk: one of size, grid, map, edges, graph, buildings and floors."""

    size: tuple[Positive, Positive] | None = Field(
        None, description="Blank ground: metres east and north."
    )
    grid: (
        Annotated[
            Annotated[str, Tag("<word>")] | Annotated[list[str], Tag("<list>")],
            by_shape("expected rows of '#' and '.'"),
        ]
        | None
    ) = Field(None, description="Rows of '#' (blocked) and '.' (free).")
    map: Text | None = Field(None, description="A picture, PDF, DXF, IFC, ROS .yaml or .map.")
    edges: list[Edge] | None = Field(None, description="Each [u, v, length, delay], or its start.")
    graph: Text | None = Field(None, description="GraphML, a table of edges, or a map of lines.")
    buildings: Text | None = Field(None, description="A map of buildings, walls and fences.")
    moves: Annotated[Literal[4, 8], QUOTED_OR_NOT] = Field(
        4, description="8 allows diagonal steps."
    )
    cell_size: Positive | None = Field(None, description="Metres per cell, or per piece of edge.")
    look_every: Positive | None = Field(None, description="Metres walked in view per look.")
    look_seconds: NonNegative = Field(0.0, description="A look takes at least this long.")
    pixel_size: Positive | None = Field(None, description="Metres per pixel of a floor plan.")
    directed: bool | None = Field(None, description="Whether edges are one-way.")
    nodes: Text | None = Field(None, description="A table of the nodes' coordinates.")
    columns: dict[Column, Text] = Field({}, description="Your headings for the tables' columns.")
    crs: Text | None = Field(None, description="Such as EPSG:32616, or `metres`.")
    margin: NonNegative | None = Field(None, description="Metres of ground around the buildings.")
    walls: Literal["dark", "light", "none"] | None = Field(
        None, description="What is wall in a floor plan. With `none`, it is only a backdrop."
    )
    threshold: Annotated[Positive, Field(lt=255), BeforeValidator(from_percent)] | None = Field(
        None, description="The grey that parts wall from floor: below 255, or a share below 1."
    )
    thinnest_wall: NonNegative | None = Field(None, description="Metres; thinner ink is floor.")
    page: Annotated[Whole, Field(ge=1)] | None = Field(None, description="Of a PDF; by default 1.")
    scale: Scale | None = Field(None, description="Of a PDF, such as 1:150.")
    layers: dict[
        Literal[Kind, "guessed"], Annotated[list[Text], BeforeValidator(as_list, list[Text] | Text)]
    ] = Field({}, description="A DXF's layers for each kind, and those only `guessed` to be walls.")
    units: Literal["mm", "cm", "m", "in", "ft"] | None = Field(None, description="Of a DXF.")
    barriers: list[BarrierSpec] = Field([], description="Walls, doors, glass, fences, openings.")
    choices: list[ChoiceSpec] = Field(
        [], max_length=limits.CHOICES, description="Changes to what was imported."
    )
    labels: list[LabelSpec] = Field([], description="The names of rooms.")
    outline: Ring | None = Field(None, description="The ground that can be walked; by default all.")
    voids: list[Ring] = Field([], description="Holes in that ground.")
    floors: Annotated[list["FloorSpec"], Field(min_length=1, max_length=limits.FLOORS)] | None = (
        Field(None, description="Each is a measured site, in coordinates of its own.")
    )
    links: list[LinkSpec] = Field([], max_length=limits.LINKS, description="Stairs and lifts.")

    @property
    def kind(self) -> str:
        return next(kind for kind in SITE_KINDS if getattr(self, kind) is not None)

    @property
    def has_geometry(self) -> bool:
        """Whether it is a plan or a map of walls, rather than a grid or a graph."""
        pictured = self.map is not None and not self.map.lower().endswith(".map")
        return pictured or self.kind in ("size", "buildings", "floors")

    @property
    def with_its_floors(self) -> list["SiteSpec"]:
        return [self, *(self.floors or ())]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in SITE_KINDS) != 1:
            raise ValueError(
                f"give exactly one of {', '.join(SITE_KINDS)}. (A grid starts with `grid: |`.)"
            )
        return self


class FloorSpec(SiteSpec):
    """One floor, which takes the keys of any measured site."""

    name: Text


class Optics(Model):
    fov: Fov | None = Field(None, description="Degrees; by default 360 / orientations.")
    range: Positive | None = Field(None, description="Metres.")
    pixels: Positive | None = Field(None, description="Across the picture; instead of `range`.")
    density: Positive | None = Field(None, description="Pixels needed per metre; by default 25.")
    min_range: NonNegative | None = Field(None, description="Metres of blind ground below it.")
    falloff: Falloff | None = Field(None, description="Pairs of metres and the share of a look.")
    tilt: Annotated[Number, Field(ge=-90, le=90)] | None = Field(
        None, description="Degrees below level; by default the top of the view is level."
    )
    vfov: Annotated[Positive, Field(le=180)] | None = Field(
        None, description="Degrees from the top of the view to its bottom; by default at 16:9."
    )


class OrientationSpec(Optics):
    """One way in which a sensor can face. Give one of `heading`, `covers` and `watches`."""

    name: Text | None = None
    heading: Number | None = Field(None, description="Compass degrees; north is up.")
    watches: Text | None = Field(None, description="A barrier or a link: one look per crossing.")
    covers: Spots | None = Field(None, description="The places seen, instead of geometry.")
    cost: NonNegative = Field(0.0, description="Added to the `log` payoff.")
    preset: Text | None = Field(None, description="The camera's preset, by name or token.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if [self.heading, self.covers, self.watches].count(None) != 2:
            raise ValueError(
                "give one of `heading`, `covers` and `watches` (`covers: []` is idle)."
            )
        optics = self.pixels, self.min_range, self.falloff, self.tilt, self.vfov
        if self.heading is None and any(optics):
            raise ValueError("optics apply only to a `heading`. Give one, or remove them.")
        return self


class SensorDefaults(Optics):
    """What a sensor, or a column of its table, may leave out."""

    model: Text | None = Field(None, description="One of `models`, or a generic one.")
    height: NonNegative | None = Field(None, description="Metres above the floor.")
    focal: Positive | None = Field(None, description="Millimetres; instead of `fov`.")
    sensor_width: Positive | None = Field(None, description="Millimetres, for `focal`.")
    night_range: Positive | None = Field(None, description="Metres, where the site is `dark`.")
    detect: Chance | None = Field(None, description="The chance of detection per look.")
    persistence: Annotated[NonNegative, Field(le=100)] | None = Field(
        None, description="How far misses persist: 0 for independent looks, 2 for real detectors."
    )
    detect_bounds: ChanceRange | None = Field(
        None, description="The range in which a learned rate is taken to lie."
    )
    heading: Number | None = Field(None, description="Of the first evenly spaced orientation.")
    orientations: (
        Annotated[
            Annotated[Whole, Field(ge=1, le=limits.ORIENTATIONS), Tag("<word>")]
            | Annotated[
                list[OrientationSpec],
                Field(min_length=1, max_length=limits.ORIENTATIONS),
                Tag("<list>"),
            ],
            by_shape("expected a count or a list"),
        ]
        | None
    ) = Field(None, description="A count, evenly spaced clockwise from north, or a list.")


class SensorSpec(SensorDefaults):
    """A camera or another directional sensor."""

    name: Text | None = None
    at: Place = Field(None, description="Where it stands.")
    floor: FloorName = None

    @property
    def lacks_fov(self) -> bool:
        """Whether it is fixed, on a heading, and would be taken to see all round."""
        ways = self.orientations
        if self.focal:
            return False
        if isinstance(ways, list):
            return len(ways) == 1 and ways[0].heading is not None and not (ways[0].fov or self.fov)
        return ways == 1 and self.heading is not None and not self.fov


class SensorFile(Model):
    """A camera list: a table, or points in any geographic format."""

    file: Text
    columns: dict[CameraColumn, Text] = Field({}, description="Your headings for its columns.")
    crs: Text | None = Field(None, description="Of its coordinates, if not the site's or its own.")
    more: list[SensorSpec] = Field([], description="Sensors beside those of the file.")
    floor: Text | None = Field(None, description="The floor of the rows that name none.")
    floors: dict[Text, Text] = Field({}, description="The site's floor for each of the list's.")
    only: dict[Text, Cells] = Field(
        {}, description="For some of its headings, the values of the rows that count, or `any`."
    )


class ModelSpec(SensorDefaults):
    """A camera that can be bought: fixed on one of its `headings`, or turning to `orientations`."""

    name: Text | None = None
    price: Positive = 1.0
    headings: (
        Annotated[
            Annotated[Whole, Field(ge=1, le=limits.ORIENTATIONS), Tag("<word>")]
            | Annotated[
                list[Number], Field(min_length=1, max_length=limits.ORIENTATIONS), Tag("<list>")
            ],
            by_shape("expected a count or a list of degrees"),
        ]
        | None
    ) = Field(None, description="A count, evenly spaced clockwise from north, or a list.")

    @model_validator(mode="after")
    def _fixed_or_turning(self) -> Self:
        if self.headings is not None and self.orientations not in (None, 1):
            raise ValueError("give `headings` if it is fixed, or `orientations` if it turns.")
        if isinstance(self.orientations, list) and any(
            way.heading is None for way in self.orientations
        ):
            raise ValueError("each of a model's orientations needs a `heading`.")
        return self


class PlacementSpec(Model):
    """Where `vedette place` may put cameras, and which."""

    mounts: Spots = Field(
        ["walls"], min_length=1, description="`walls`, places and regions, or a table's path."
    )
    spacing: Positive = Field(2.0, description="Metres between mounts along walls and in regions.")
    models: list[ModelSpec] = Field([], description="By default, the scenario's `models`.")


class GeneratedRoutes(Model):
    """A seeded list of distinct, varied routes."""

    count: Annotated[Whole, Field(ge=1, le=limits.ROUTES)]
    seed: Whole = 0


class RouteSpec(Model):
    """One route, place by place from an entry to a target."""

    nodes: list[Place] = Field(min_length=1)
    cost: NonNegative | None = Field(None, description="By default, step_cost times its length.")
    name: Text | None = None


class IntruderSpec(Model):
    """Where the intruder starts and ends, and which routes are open."""

    entries: Spots = Field(min_length=1, description="Places or regions.")
    targets: Spots = Field(min_length=1, description="Places or regions.")
    step_cost: NonNegative = Field(0.0, description="What a metre costs the intruder.")
    width: Annotated[Positive, Field(ge=0.01, le=100)] = Field(0.3, description="Metres.")
    height: NonNegative = Field(1.0, description="Metres up at which it must be in view.")
    speed: Annotated[Positive, Field(ge=1e-3)] = Field(
        WALKING_SPEED, description="Metres a second."
    )
    task: NonNegative = Field(0.0, description="Seconds needed at the target.")
    disables: Annotated[Literal[0, 1], QUOTED_OR_NOT] = Field(
        0, description="Sensors that it first knocks out, unnoticed."
    )
    routes: Annotated[
        Annotated[Literal["all"], Tag("<word>")]
        | Annotated[GeneratedRoutes, Tag("<mapping>")]
        | Annotated[list[RouteSpec], Field(min_length=1, max_length=limits.ROUTES), Tag("<list>")],
        by_shape("expected `all`, a count or a list"),
    ] = "all"


class TimingSpec(Model):
    """How the cameras turn, each by a secret clock of its own."""

    slot: Annotated[Positive, Field(ge=0.05, le=1e6)] = Field(
        USUAL_SLOT, description="The mean seconds between a camera's draws."
    )
    turn: NonNegative = Field(USUAL_TURN, description="Seconds blind when it changes aim.")

    @model_validator(mode="after")
    def _turn_fits(self) -> Self:
        if self.turn > self.slot:
            raise ValueError(
                f"a `turn` of {self.turn:g} s is longer than the `slot` of {self.slot:g} s, so a "
                "camera would never come to rest. Lengthen the slot."
            )
        return self


class ProjectSpec(Model):
    """What heads the report. It changes no figure."""

    client: Annotated[Text, Field(max_length=200)] | None = Field(
        None, description="Who it is for."
    )
    author: Annotated[Text, Field(max_length=200)] | None = Field(None, description="Who made it.")
    logo: Text | None = Field(None, description="A small PNG, JPEG, GIF or WebP picture.")
    currency: Annotated[Text, Field(max_length=12)] | None = Field(
        None, description="Of all prices: a sign such as €, or a code such as EUR."
    )


class GameSpec(Model):
    """A scenario without its site."""

    name: Text | None = None
    project: ProjectSpec = ProjectSpec.model_construct()
    objective: Objective | None = Field(
        None, description="The paper's payoff, or the miss probability (the default)."
    )
    response: NonNegative = Field(0.0, description="Seconds from an alarm until the guards act.")
    timing: TimingSpec | None = None
    dark: bool = Field(False, description="Whether each camera sees only to its `night_range`.")
    models: list[ModelSpec] = Field([], description="Cameras that sensors name as their `model`.")
    sensor_defaults: SensorDefaults = SensorDefaults.model_construct()
    sensors: Annotated[
        Annotated[list[SensorSpec], Field(max_length=limits.SENSORS), Tag("<list>")]
        | Annotated[Text, Tag("<word>")]
        | Annotated[SensorFile, Tag("<mapping>")],
        by_shape("expected a list of sensors or the path of a file"),
    ] = Field([], description="A list, or the path of a camera list.")
    intruder: IntruderSpec
    placement: PlacementSpec | None = None

    @field_validator("models")
    @classmethod
    def _each_has_its_own_name(cls, models: list[ModelSpec]) -> list[ModelSpec]:
        names = {model.name for model in models if model.name}
        if len(names) < len(models):
            raise ValueError("give each model a `name` of its own.")
        return models

    @property
    def sensor_file(self) -> SensorFile | None:
        if isinstance(self.sensors, str):
            return SensorFile.model_construct(file=self.sensors)
        return None if isinstance(self.sensors, list) else self.sensors

    @property
    def race(self) -> Race:
        return Race(self.intruder.speed, self.intruder.task, self.response)


class ScenarioSpec(GameSpec):
    """A Vedette scenario: a site, its sensors and an intruder."""

    model_config = ConfigDict(title="Scenario")

    version: Annotated[Literal[1, 2], QUOTED_OR_NOT]
    site: SiteSpec
    schema_link: str | None = Field(None, alias="$schema")

    @property
    def sensor_file(self) -> SensorFile | None:
        """A map that holds its own cameras has one coordinate system."""
        file = super().sensor_file
        for site in self.site.with_its_floors:
            if file and not file.crs and file.file in (site.buildings, site.graph):
                return file.model_copy(update={"crs": site.crs})
        return file


def json_schema() -> str:
    # Older Pydantic cannot write a default whose model it has not built.
    for field in ScenarioSpec.model_fields.values():
        if isinstance(field.default, Model):
            type(field.default).model_rebuild()
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return json.dumps({"$schema": dialect, **ScenarioSpec.model_json_schema()}, indent=1) + "\n"
