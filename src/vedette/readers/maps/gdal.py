"""GeoPackages and shapefiles, every layer with its own coordinate system."""

import warnings
from pathlib import Path

from vedette import findings, limits
from vedette.errors import InputError, missing_extra
from vedette.files.formats import first_bytes
from vedette.files.text import require_readable
from vedette.readers.maps.feature import CROP, Feature, features_of

_SIGNATURES = b"SQLite format 3\0", b"\0\0\x27\x0a"
"""How a GeoPackage and a shapefile begin."""


def read_gdal(path: Path) -> list[Feature]:
    try:
        import pyogrio
    except ImportError:
        raise missing_extra("gis", "Reading GeoPackages and shapefiles") from None
    require_readable(path, limits.FILE_BYTES, CROP)
    # GDAL goes by content, and some of its formats name other files or addresses.
    if not first_bytes(path).startswith(_SIGNATURES):
        raise InputError("this is neither a GeoPackage nor a shapefile. Export it again.", at=path)
    features: list[Feature] = []
    try:
        with warnings.catch_warnings(action="ignore"):
            for layer, kind in pyogrio.list_layers(path.resolve()).tolist():
                if kind is None:
                    findings.left_out(
                        "table-without-geometry",
                        path,
                        f"the table {layer!r}",
                        "It has no geometry.",
                    )
                    continue
                count = pyogrio.read_info(path.resolve(), layer=layer)["features"]
                limits.require_at_most(
                    len(features) + count, limits.FEATURES, f"features in {path}", CROP
                )
                features += _read_layer(path, layer)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"cannot be read ({error}). Export it again, with all its parts.", at=path
        ) from None
    return features


def _read_layer(path: Path, layer: str) -> list[Feature]:
    import shapely
    from pyogrio import raw

    about, _, shapes, columns = raw.read(
        path.resolve(), layer=layer, force_2d=True, datetime_as_string=True
    )
    names = about["fields"].tolist()
    values = [column.tolist() for column in columns]
    features = []
    for index, shape in enumerate(shapely.from_wkb(shapes, on_invalid="ignore")):
        geometry = shapely.geometry.mapping(shape) if shape else None
        where = f"{path}, {layer}[{index}]"
        properties = {name: column[index] for name, column in zip(names, values, strict=True)}
        features += features_of(geometry, where, properties, crs=about["crs"], layer=layer)
    return features
