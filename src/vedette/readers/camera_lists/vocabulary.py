"""The usual words in camera lists, for columns and within them."""

import re
import unicodedata
from contextlib import suppress

from vedette.errors import InputError
from vedette.files.table_cells import DecimalMark, parse_number
from vedette.files.tables import Columns
from vedette.readers.graphs.edge_tables import POINT_COLUMNS

NAMES = (
    "name",
    "sensor",
    "camera",
    "sensor_name",
    "camera_name",
    "sensor_id",
    "camera_id",
    "id",
    "ref",
    "label",
    "camera_no",
    "camera_number",
    "@id",
    "osm_id",
    "objectid",
    "fid",
)
"""The columns that can name a camera, best first."""
NUMBERS = ("detect", "range", "orientations", "fov")
"""The columns of numbers that go to a sensor's keys of the same names."""
OPTICS = ("pixels", "density", "min_range", "persistence")
"""More such columns, which version 1 does not read."""
PLACES: Columns = {
    "node": ("node_id",),
    **POINT_COLUMNS,
    "x": ("x_coord",),
    "y": ("y_coord",),
    "easting": (),
    "northing": (),
}
COLUMNS: Columns = {
    **PLACES,
    "detect": ("detection_probability", "detection_rate", "pd"),
    "orientations": (),
    "range": (
        "range_m",
        "max_range",
        "detection_range",
        "view_distance",
        "max_distance",
        "reach",
        "radius",
        "distance",
        "camera:range",
    ),
    "fov": (
        "field_of_view",
        "fov_deg",
        "hfov",
        "horizontal_fov",
        "fov_h",
        "view_angle",
        "viewing_angle",
        "angle_of_view",
        "aov",
        "camera:fov",
        "camera:angle_of_view",
    ),
    "heading": ("heading_deg",),
    "direction": (
        "camera:direction",
        "azimuth",
        "bearing",
        "facing",
        "yaw",
        "orientation",
        "azimuth_deg",
        "bearing_deg",
        "direction_deg",
    ),
    "type": ("camera:type", "camera_type", "kind", "movement", "motion"),
    "turns": ("ptz", "is_ptz", "revolving", "pan_tilt_zoom", "rotates"),
    "fixed": ("is_fixed", "static"),
}
DATASHEET: Columns = {
    "height": (
        *("mounting_height", "mount_height", "camera_height", "installation_height"),
        *("install_height", "height_above_ground", "height_above_floor", "height_agl"),
    ),
    "tilt": ("tilt_angle", "down_tilt", "camera_tilt", "pitch", "camera:angle"),
    "vfov": ("vertical_fov", "fov_v", "fov_vertical", "vertical_field_of_view"),
    "focal": ("focal_length", "lens", "lens_size", "lens_focal_length"),
    "sensor_width": ("sensor_size", "sensor_format", "image_sensor", "imager", "imager_size"),
    "resolution": ("max_resolution", "camera_resolution", "image_resolution", "megapixels", "mp"),
    "night_range": ("ir_range", "ir_distance", "night_vision_range", "night_vision_distance"),
    "model": ("camera_model", "model_name", "model_number", "model_no"),
}
"""The columns for mounting, lens and model, which version 1 does not read."""
DATASHEET_TELLING = ("tilt", "pitch", "height", "^floor", "storey")
"""More patterns like `TELLING`, for where those columns are read."""
TELLING = (
    "direct(?!or)",
    "azimuth",
    "bearing",
    "heading",
    "range",
    "fov",
    "(?<!tri)(?<!rect)angle",
    "statu[st]|zustand|^(estado|stato|etat)$",
    "(?<!inter)active",
    "working",
    "dummy",
    "lens",
    "focal",
    "ptz",
    "^pan(?!el|oram)",
    "sweep",
    "operation(?!s)",
    "condition(?!ing|er)",
    "indoor",
    "distance",
    "falloff",
    "blind",
    "resolution",
    "pixel",
    "enabled",
    "online",
    "service",
    "(?<!de)fault",
)
"""Patterns in a heading which suggest that to ignore its column may flatter the site."""
NO_RANGE = re.compile(
    r"height|^ele|^alt|level|floor|number|(id|no|^z)$|port|channel|price|cost|speed|lanes|layer|"
    r"fps|rate|days|year|count|qty|quantity|version|vlan|watt|volt|zone|room|order|index"
)
"""Headings over small numbers that are not ranges."""
DUMMY = re.compile(r"(?i)dumm(y|ies)|(?<![a-z])(fake|decoy|imitation)s?(?![a-z])|attrappe|factice")
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(total[es]?|sum)( (of )?cameras| count)?|.+ total"
    r"|(zwischen|gesamt)?summe|(ins)?gesamt|somme|suma|summa|totaal|razem|итого|合计|合計"
)
BUILDING = re.compile(
    r"(building|bldg|site|campus|premises|facility|property|branch|block|gebaude|haus|standort|"
    r"liegenschaft|batiment|edificio|gebouw|byggnad|budynek)(name|n[or]|number|id|code|ref)?"
)
"""The headings of a column that says which building or site a camera is in."""
_NOT_WORKING = re.compile(
    r"\b(off-?line|out of (order|service|use)|broken|faulty|defective|decommissioned|dismantled|"
    r"uninstalled|disconnected|inoperative|non-?(operational|functional|working)|"
    r"no (signal|video|power)|in storage|on order|(?<!\S)u/s(?!\S)|unplugged|switched off|"
    r"^(spare|missing|dead)$|(not( yet)?|to be|no longer) "
    r"(installed|working|fitted|mounted|operational|connected|in (use|service))|"
    r"(proposed|planned|removed|future|retired|inactive|stolen)"
    r"(?=\W*(cam|cctv|$|\d|(in|on|for|since)\b))|"
    r"geplant|defekt|demontiert|abgebaut|ausser betrieb|hors service|en panne|fuera de servicio|"
    r"(averi|retir|desmont)ad[ao]|fuori servizio|buiten gebruik)\b"
)
"""What says so in any column."""
_STATUS = re.compile(
    r"(camera|device|asset|current|operation(al)?|operating|install(ation)?|service|lifecycle)?"
    r"status|zustand|statut|etat|estado|stato"
)
_LIKE_A_STATUS = re.compile(r".*(status|state|condition|phase|stage|health|lifecycle)")
_BAD_STATUS = re.compile(
    r"\b(not?|non|off|down|dead|disabled|deactivated|inactive|missing|spare|pending|ordered|"
    r"on order|cancell?ed|deleted|disposed|disused|abandoned|demolished|damaged|fail(ed|ure)|fault|"
    r"error|repair|maintenance|proposed|planned|removed|future|retired|inaktiv|prevue?|projete)\b"
)
_GOOD_STATUS = re.compile(
    r"ok(ay)?|on|up|good|normal|healthy|live|on-?line|activ[eoa]|actif|aktiv|attiv[ao]|working|"
    r"operati(onal|ng|v[eoa])|function(al|ing)|running|recording|connected|installed|existing|"
    r"commissioned|deployed|enabled|(in|en) (service|use|operation|betrieb|servicio)|bestand"
)
_WORKS = re.compile(
    r"(is)?(active?|aktiv|enabled|installed|working|online|operational|functional|connected|"
    r"commissioned|in(service|use|betrieb)|exist(s|ing)|present|live)\??"
)
"""The headings under which "no" means that a camera is not there."""
_FAILS = re.compile(
    r"(is|date)?(offline|outof(order|service)|broken|fault|faulty|defective|decommission(ed)?|"
    r"remov(ed|al)|retired|deleted|disabled|inactive|planned|proposed|dummy|fake)(date|on|at)?\??"
)
"""The headings under which anything but "no" does."""
_YES = re.compile(r"y(es)?|t(rue)?|1([.,]0)?|x|ja|oui|si|wahr|vrai|✓|✔")
_NO = re.compile(r"no?|f(alse)?|0([.,]0)?|nein|nee|non|falsch|faux|✗|✘")
EVERY_WAY = re.compile(r"(?i)all( ?round| directions)?|any|vari(es|ous|able)|ptz|unknown|\?")
"""What is written in place of a direction for a camera that has none."""
_COMPASS_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905


def turns(word: str) -> bool | None:
    """Tell whether a type of camera turns. Give None if it does not say, as with a dome."""
    said = word.casefold().replace("_", " ")
    moving = r"(ptz|pan(ning)?\b|rotat|revolv|turn(s|ing|able)?\b|movable|speed ?dome)"
    negation = r"(no[nt]?( a)?|without|w/o|e|digital|virtual)"
    # An "ePTZ" only crops its picture, and a tilt set by hand is no turn.
    if re.search(rf"fix|static|manual|\b{negation}[ -]?{moving}|ptz\W*no\b", said):
        return False
    if re.search(rf"ptz|\b{moving}", said):
        return True
    return False if re.search(r"bullet|\bbox\b|turret|anpr|alpr|lpr", said) else None


def is_a_known_type(word: str) -> bool:
    kinds = r"dome|cam|cctv|sensor|thermal|fisheye|panoram|multi|\bip\b"
    return turns(word) is not None or bool(re.search(kinds, word.casefold()))


def is_a_total(cell: str) -> bool:
    """Tell whether a row's first cell says that it adds up others, as "Total: 12" does."""
    return bool(_TOTAL.fullmatch(re.sub(r"\s*[:=(].*", "", cell).strip().casefold()))


def is_dummy(word: str) -> bool:
    return bool(DUMMY.search(word))


def mark_against(heading: str, cell: str) -> str | None:
    """Find the words by which a cell says that its camera detects nothing, if it does.

    Here and below, `heading` is an unaccented `heading_key`.
    """
    said = unaccented(cell).replace("_", " ").strip(" .")
    if _NO.fullmatch(said):
        is_denied = _WORKS.fullmatch(heading) or _STATUS.fullmatch(heading)
        return f"{heading}: {said}" if is_denied else None
    if said and _FAILS.fullmatch(heading):
        return heading
    found = _NOT_WORKING.search(said) or DUMMY.search(said)
    if _STATUS.fullmatch(heading) or _LIKE_A_STATUS.fullmatch(heading) or _WORKS.fullmatch(heading):
        return said if found or _BAD_STATUS.search(said) else None
    return found[0] if found else None


def is_about_working(heading: str) -> bool:
    """Tell whether a column is there to say whether each camera works."""
    return any(pattern.fullmatch(heading) for pattern in (_STATUS, _WORKS, _FAILS))


def says_it_works(heading: str, cell: str) -> bool:
    """Tell whether a cell of such a column, which has no mark against it, is understood."""
    if not _STATUS.fullmatch(heading):  # It may be a date, as under "installed".
        return True
    said = unaccented(cell).replace("_", " ").strip(" .")
    return bool(_YES.fullmatch(said) or _GOOD_STATUS.fullmatch(said))


def unaccented(text: str) -> str:
    """Put text in lower case, without its accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def bearings(
    text: str, decimal_mark: DecimalMark = lambda: "."
) -> list[tuple[float, float | None]]:
    """Parse headings, perhaps with their widths, from such as "90", "NE", "45-135" or "0;180"."""
    found: list[tuple[float, float | None]] = []
    for part in re.sub("[\u2013\u2014]| to ", "-", text).replace("°", "").split(";"):
        span = re.fullmatch(r"\s*(-?[\w.]+)\s*-\s*([\d.]+|[NESW]{1,3})\s*", part)
        if span and _compass_letters(part) not in _COMPASS_POINTS:  # N-W is north-west.
            first, last = (_bearing(end, decimal_mark) for end in span.groups())
            width = (last - first) % 360
            if not width and first != last:  # Such as 0-360.
                width = 360.0
            found.append(((first + width / 2) % 360, width or None))
        else:
            found.append((_bearing(part, decimal_mark), None))
    return found


def _compass_letters(text: str) -> str:
    """Shorten such as "north-east" to "NE"."""
    return re.sub(r"[\s-]|ORTH|AST|OUTH|EST", "", text.upper())


def _bearing(text: str, decimal_mark: DecimalMark) -> float:
    letters = _compass_letters(text)
    if letters in _COMPASS_POINTS:
        return 22.5 * _COMPASS_POINTS.index(letters)
    with suppress(InputError):
        number = re.sub(r"\s*deg\w*$", "", text.strip())
        degrees = parse_number(number, lambda: decimal_mark() or ("," if "," in number else "."))
        if abs(degrees) <= 720:
            return degrees
    raise InputError(f"{text[:40]!r} is not a heading. Write compass degrees, or such as NE.")
