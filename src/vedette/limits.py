"""Sizes past which input is refused before memory is spent on it (docs/reference/files.md)."""

from vedette.errors import InputError

FILE_BYTES = 256 * 2**20
UPLOAD_BYTES = 64 * 2**20
LOGO_BYTES = 4 * 2**20
LOGO_PIXELS = 16_000_000
YAML_BYTES = 32 * 2**20
YAML_VALUES = 2_000_000
NESTING = 32
TABLE_ROWS = 2_000_000
PIXELS = 80_000_000
CELLS = 40_000_000
NODES = 5_000_000
LATTICE_NODES = 400_000
LATTICE_NODES_OF_ALL_FLOORS = 1_200_000
FLOORS = 200
LINKS = 1000
SITE_METRES = 100_000
OUTLINE_PIXELS = 2_000_000
PATH_POINTS = 1_000_000
TRACED_PIECES = 100_000
CHOICES = 5_000
BARRIER_POINTS = 100_000
OSM_BYTES = 32 * 2**20
DXF_BYTES = 64 * 2**20
DXF_ENTITIES = 300_000
IFC_BYTES = 128 * 2**20
IFC_ELEMENTS = 100_000
IFC_TRIANGLES = 20_000_000
FEATURES = 250_000
SENSORS = 20_000
CANDIDATE_VIEWS = 200_000
ORIENTATIONS = 360
COVERED_NODES = 200_000_000
ROUTES = 20_000
MATRIX_ENTRIES = 60_000_000
MAGNITUDE = 1e12


def require_at_most(count: float, limit: float, what: str, cure: str) -> None:
    if not count <= limit:
        shown = f"{count:,.0f}" if count < 1e15 else "too many"
        raise InputError(f"{shown} {what}: the limit is {limit:,.0f}. {cure}")
