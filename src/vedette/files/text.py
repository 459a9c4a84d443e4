"""Reading a file's bytes and text, whatever saved it."""

import codecs
import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from vedette import findings, limits
from vedette.errors import InputError, Where

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODING_CURE = "Save it as UTF-8, or name its code page, as in VEDETTE_ENCODING=cp1251."


def beside(file: Path, written: str) -> Path:
    """Resolve a path that is `written` inside `file`. Windows separators are accepted."""
    return file.parent / written.strip().replace("\\", "/")


def composed(text: str) -> str:
    """Give each accented letter one spelling, since macOS may store the accent on its own."""
    return unicodedata.normalize("NFC", text)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    require_readable(path, limit, "Crop or split the file.")
    return path.read_bytes()


def require_readable(path: Path, limit: int, cure: str) -> None:
    """Refuse what is no readable file, and with `cure` one of over `limit` bytes."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError("this is not a file. Give the path of a file.", at=path)
        limits.require_at_most(size, limit, f"bytes in {path}", cure)
        path.open("rb").close()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Check the path.", at=path) from None


def read_text(path: Path, limit: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    """Decode a file's bytes as text with plain newlines. `path` is for messages."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"this is not valid {encoding}. Save it as UTF-8.", at=path) from None
        text = _decode_code_page(data, path, error.start)
    if "\0" in text:
        raise InputError("this is not a text file. Check that it is the file you meant.", at=path)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _evident_encoding(data: bytes) -> str | None:
    """Find the encoding that a byte order mark shows, or UTF-16 by its many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _decode_code_page(data: bytes, path: Path, first_odd_byte: int) -> str:
    """Decode what is not UTF-8: by the user's code page, or with a warning as Windows-1252."""
    line = data.count(b"\n", 0, first_odd_byte) + 1
    named = os.environ.get("VEDETTE_ENCODING")
    text = None
    if named or _looks_western(data):
        with suppress(UnicodeDecodeError, LookupError):
            text = data.decode(named or "cp1252")
    if text is None:
        raise InputError(
            f"{path}, line {line}: the text's encoding is unknown or mixed. {_ENCODING_CURE}"
        )
    if not named:
        sample = text[max(0, first_odd_byte - 10) : first_odd_byte + 10]
        findings.warn(
            "guessed-encoding",
            Where.of(f"{path}, line {line}", path, line, ()),
            f"not UTF-8, so read as Windows-1252 ({sample!r}).",
            f"Is that wrong? {_ENCODING_CURE}",
            flatters=False,
        )
    return text


def _looks_western(data: bytes) -> bool:
    # Western words hold an accent or two; whole runs of high bytes are another script.
    other_script = re.search(rb"[\x80-\xff]{4}", data)
    partly_utf_8 = re.search(rb"\xc3[\x80-\xbf]", data)
    return not (other_script or partly_utf_8)
