"""Heights, angles, lenses and resolutions as people type them.

Each parser takes a cell and the unit in its heading, and gives None for what it cannot read or
believe. A comma is always a decimal mark, since none of these runs to thousands with one.
"""

import math
import re
import unicodedata

from vedette.files.table_cells import METRES_IN

_NUMBER = r"(\d{1,6}(?:\.\d+)?|\.\d+)"
_METRES_IN = METRES_IN | {"metre": 1.0, "meter": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_HIGHEST_MOUNT = 60.0
"""Metres. More is likelier a height above the sea, or one in another unit."""
_PIXELS_BY_NAME = {
    **{"4k": 3840, "uhd": 3840, "qhd": 2560, "2k": 1920, "fhd": 1920, "full hd": 1920},
    **{"hd": 1280, "d1": 704, "4cif": 704, "vga": 640, "cif": 352},
}
_PIXELS_BY_MEGAPIXELS = {1: 1280, 1.3: 1280, 2: 1920, 3: 2048, 4: 2560, 5: 2560, 6: 3072, 8: 3840}


def metres(text: str, unit: str) -> float | None:
    """Parse such as "3 m", "10 ft" or 10'6"."""
    text = re.sub(r"^(up to|max\.?|approx\.?|ca\.?|~) ?", "", _plain(text))
    if found := re.fullmatch(rf"{_NUMBER} ?(?:'|ft\.?)[ -]?(?:{_NUMBER} ?(?:\"|in)?)?", text):
        length = 0.3048 * float(found[1]) + 0.0254 * float(found[2] or 0)
    elif found := re.fullmatch(rf"{_NUMBER} ?([a-z]*)(?: ?\(.*\))?", text):
        length = float(found[1]) * _METRES_IN.get(found[2] or unit or "m", 0.0)
    else:
        return None
    return _within(length, 0.1, 10_000)


def height(text: str, unit: str) -> float | None:
    return _within(metres(text, unit), 0.1, _HIGHEST_MOUNT)


def tilt(text: str, _unit: str) -> float | None:
    """Parse degrees with their sign as it is written. "Down" is positive, and "up" negative."""
    found = re.fullmatch(rf"([-+]?) ?{_NUMBER} ?(?:°|deg|degrees)? ?(down|up)?", _plain(text))
    if not found:
        return None
    is_negative = found[3] == "up" if found[3] else found[1] == "-"
    return _within(-float(found[2]) if is_negative else float(found[2]), -90, 90)


def says_its_way(text: str) -> bool:
    """Tell whether a tilt says up or down in a word, so that no rule of signs applies to it."""
    return _plain(text).endswith(("down", "up"))


def vfov(text: str, _unit: str) -> float | None:
    found = re.fullmatch(rf"{_NUMBER} ?(?:°|deg|degrees)?", _plain(text))
    return _within(float(found[1]), 0.1, 180) if found else None


def focal_lengths(text: str) -> tuple[float, float] | None:
    """Parse the shortest and the longest millimetres of such as "4 mm F1.6" or "2.8-12 mm"."""
    lengths = rf"{_NUMBER}(?: ?(?:mm)? ?(?:-|~|/|to) ?{_NUMBER})*"
    text = _plain(text)
    found = re.fullmatch(lengths, text) or re.search(rf"(?<![\d.]){lengths} ?mm", text)
    if not found or "mm" in text[found.end() :]:
        return None
    numbers = [float(number) for number in re.findall(_NUMBER, found[0])]
    return (min(numbers), max(numbers)) if min(numbers) >= 0.5 and max(numbers) <= 2000 else None


def sensor_width(text: str, unit: str) -> float | None:
    """Parse millimetres, or a format such as 1/2.8", which is taken at its narrower shape, 4:3."""
    text = _plain(text)
    if found := re.match(rf"(?:type )?([12]) ?/ ?{_NUMBER}", text):
        inches = float(found[1]) / (float(found[2]) or math.inf)
    elif re.match(r"1(\.0)? ?(\"|in)", text):
        inches = 1.0
    elif found := re.fullmatch(rf"{_NUMBER} ?(mm)?(?: ?x ?{_NUMBER} ?(?:mm)?)?", text):
        return _within(float(found[1]), 1, 40) if found[2] or unit in ("", "mm") else None
    else:
        return None
    # A format names a tube of the past: 1/3" is 4.8 mm wide, and 1/2" is 6.4 mm.
    return _within(inches * (14.4 if inches < 0.5 else 12.8), 1, 40)


def pixels(text: str, _unit: str) -> float | None:
    """Parse the pixels across a picture from such as "1920x1080", "1080p", "4MP" or "4K"."""
    text = _plain(text)
    if re.search(r"\b\d ?x ?\d\.?\d? ?(mp|k)", text):  # Several imagers, as in "4 x 2MP".
        return None
    if found := re.search(r"\b(\d{2,5}) ?(?:\(h\))? ?[x*] ?\d{2,5}", text):
        return _within(float(found[1]), 16, 20_000)
    if found := re.match(r"(\d{3,4}) ?p(?![a-z])", text):
        lines = int(found[1])
        return _within(round(lines * (16 / 9 if lines % 360 == 0 else 4 / 3)), 16, 20_000)
    if found := re.fullmatch(r"(\d{3,5}) ?(px|pixels)?", text):
        return _within(float(found[1]), 100, 20_000)
    if found := re.match(rf"{_NUMBER} ?(mp|megapixel|$)", text):
        millions = float(found[1])
        across = _PIXELS_BY_MEGAPIXELS.get(millions) or round(math.sqrt(millions * 1e6 * 4 / 3))
        return _within(across, 100, 10_000)
    return _PIXELS_BY_NAME.get(text)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("\u00ba", "°")).casefold()
    marks = str.maketrans(",\u2212\u2013\u2014\u00d7\u2019\u2032\u201d\u2044", ".---x''\"/")
    return " ".join(text.translate(marks).replace("''", '"').split())[:200]


def _within(value: float | None, least: float, most: float) -> float | None:
    return value if value is not None and least <= value <= most else None
