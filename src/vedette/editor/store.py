"""The scenario file, which is the one truth, and the draft that guards unsaved work."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from vedette.errors import InputError
from vedette.files import formats
from vedette.files.atomic import replacing, require_writable, write_text
from vedette.files.documents import parse_yaml, read_document, read_json
from vedette.files.formats import SIDECARS, with_parts
from vedette.files.splicing import rewritten, same
from vedette.files.text import beside, decode
from vedette.scenario.rewriting import text_of, with_files

Content = dict[str, Any]

_DRAFT_VERSION = 1
_UPLOADS = (
    *(*formats.PICTURES, *formats.PDF, *formats.DXF, *formats.ROS_MAPS, *formats.GRAPHML),
    *(*formats.TABLES, *formats.FEATURES, *SIDECARS, ".map"),
)


class Conflict(Exception):
    """The file is not the one that the page was opened on."""


class Store:
    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path
        self._draft = path.with_name(f".{path.name}.draft")
        self._own_files: set[str] = set()
        self._sent: set[Path] = set()
        self._text = ""
        self._base: str | None = None
        self._known_draft: bytes | None = None
        self.opened()

    def revision(self) -> str | None:
        try:
            return hashlib.sha256(self.path.read_bytes()).hexdigest()
        except FileNotFoundError:
            return None

    @property
    def changed_on_disk(self) -> bool:
        """One that has gone can be written again with nothing lost."""
        return self.revision() not in (self._base, None)

    @property
    def drafted_elsewhere(self) -> bool:
        """Whether another editor has written a draft since this one last looked."""
        return self._draft_bytes() not in (self._known_draft, None)

    def opened(self) -> dict[str, Any]:
        """The work as it was left: `content`, which is unsaved if it differs from `saved`."""
        self._known_draft = self._draft_bytes()
        draft = self._read_draft()
        if draft is not None and self.revision() not in (draft["base"], None):
            self._base = draft["base"]
            self._text = draft["text"]
            saved = None
        else:
            # Nothing is taken over from a file that cannot be read.
            self._base, (self._text, saved) = self.revision(), self._read()
            self._text = draft["text"] if draft and saved is None else self._text
        content = saved if draft is None else draft["content"]
        for each in filter(None, (saved, content)):
            with_files(each, self._admit)
        return {
            "name": self.path.name,
            "content": content,
            "saved": saved,
            "otherFiles": self.stamp_of_other_files(),
        }

    def stamp_of_other_files(self) -> str:
        """It changes whenever a map or a list does."""
        named = (beside(self.path, name) for name in sorted(self._own_files))
        paths = (part for path in named for part in with_parts(path))
        states = [
            (path.stat().st_mtime_ns, path.stat().st_size) for path in paths if path.is_file()
        ]
        return hashlib.sha256(repr(states).encode()).hexdigest()

    def reloaded(self, mine: Content | None) -> dict[str, Any]:
        """The file as it is on disk, once `mine` is safe in a copy."""
        self._read()
        copy = None if mine is None else self._save_copy(mine)
        self.discard()
        return self.opened() | {"copy": copy}

    def keep(self, content: Content, saved: bool) -> None:
        if saved and self.revision() == self._base:
            self.discard()
            return
        draft = {"version": _DRAFT_VERSION, "base": self._base, "text": self._text}
        write_text(self._draft, text := json.dumps(draft | {"content": content}))
        self._known_draft = text.encode()

    def discard(self) -> None:
        self._draft.unlink(missing_ok=True)

    def save(self, content: Content) -> None:
        text = rewritten(self._text, content, self.path)
        with replacing(self.path) as stream:
            stream.write(text)
            if self.changed_on_disk:  # As late as can be, and the file stays as it is.
                raise Conflict
        self._base = hashlib.sha256(text.encode()).hexdigest()
        self._text = text
        self.discard()

    def _save_copy(self, content: Content) -> str:
        copy = next(path for path in _numbered(self.path, "-mine") if not path.exists())
        write_text(copy, rewritten(self._text, content, copy))
        return copy.name

    def upload(self, name: str, data: bytes) -> str:
        """Puts a file beside the scenario, in no other's place. Returns its name there."""
        plain = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", name)[-1]).strip(" .")[-120:]
        suffix = Path(plain).suffix.lower()
        if suffix not in _UPLOADS:
            formats.format_of(Path(plain))  # It says how to convert those that it knows.
            raise InputError("this is no plan, map or camera list that can be read.", at=plain)
        for path in _numbered(self.path.with_name(plain), ""):
            if path != self.path and not path.is_symlink():
                if not path.exists():
                    self._sent.add(path)
                    _require_own_image(path, data)
                    with replacing(path, binary=True) as stream:
                        stream.write(data)
                else:
                    self._sent.discard(path)
                if path.is_file() and path.read_bytes() == data:
                    return self._admit(path.name)
        raise AssertionError

    def take_back(self, name: str) -> None:
        """An upload that turns out to be of no use. A file that was there before stays."""
        if (path := self.path.with_name(name)) in self._sent:
            path.unlink(missing_ok=True)

    def checked(self, content: Any) -> Content:
        """The page may name only the files that the scenario named, and those that it sent."""

        def require_own(name: str) -> str:
            if name not in self._own_files:
                raise InputError(f"{name!r} is not one of this scenario's files. Import it.")
            return name

        if not isinstance(content, dict):
            raise InputError("this is not a scenario.")
        return with_files(content, require_own)

    def _admit(self, name: str) -> str:
        self._own_files.add(name)
        return name

    def _read(self) -> tuple[str, Content | None]:
        text = text_of(self.path) if self.path.exists() else ""
        content = read_document(self.path).content if text.strip() else None
        if content is not None and not (isinstance(content, dict) and "site" in content):
            raise InputError(
                "this is not a scenario. Name a new file, and choose the plan in the page.",
                at=self.path,
            )
        return text, _exact_in_a_page(content)

    def _draft_bytes(self) -> bytes | None:
        try:
            return self._draft.read_bytes()
        except FileNotFoundError:
            return None

    def _read_draft(self) -> dict[str, Any] | None:
        if not self._draft.exists():
            return None
        draft = read_json(self._draft)
        if not isinstance(draft, dict) or draft.get("version") != _DRAFT_VERSION:
            raise InputError(
                "this draft is not one that can be read. Move it away.", at=self._draft
            )
        with suppress(InputError):  # A kill may have come between saving and tidying up.
            if same(draft["content"], read_document(self.path).content):
                self.discard()
                return None
        return draft


def _exact_in_a_page(value: Any) -> Any:
    """With long ids as text, since JavaScript would round them."""
    if isinstance(value, dict):
        return {key: _exact_in_a_page(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_exact_in_a_page(item) for item in value]
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else value


def _numbered(path: Path, mark: str) -> Iterator[Path]:
    for number in itertools.count(1):
        yield path.with_stem(path.stem + mark + (f"-{number}" if number > 1 else ""))


def _require_own_image(path: Path, data: bytes) -> None:
    """A ROS map names its picture, which must not be a file from elsewhere."""
    if path.suffix.lower() in formats.ROS_MAPS:
        content = parse_yaml(decode(data, path), path).content
        image = content.get("image") if isinstance(content, dict) else None
        if not isinstance(image, str) or re.search(r"[/\\:]", image.removeprefix("./")):
            raise InputError("a ROS map's `image` must be a file that comes with it.", at=path.name)
