"""Keep the scenario file, which is the one truth, and the draft that guards unsaved work."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from vedette.editor.first_floor_text import nested
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.atomic import replacing, require_writable, write_text
from vedette.files.documents import parse_yaml, read_document, read_json
from vedette.files.formats import with_parts
from vedette.files.splicing import rewritten, same
from vedette.files.text import beside, decode
from vedette.scenario.rewriting import text_of, with_files

Content = dict[str, Any]

_DRAFT_VERSION = 1
_LONGEST_NAME = 120
"""Characters of an upload's name that are kept."""


class Conflict(Exception):
    """The file is not the one that the page was opened on."""


class Store:
    """Reads and writes one scenario, its draft, and the files that are uploaded beside it."""

    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path
        self._draft = path.with_name(f".{path.name}.draft")
        self._own_files: set[str] = set()
        self._uploaded: set[Path] = set()
        self._text = ""
        """The text that edits are spliced into, so that its comments stay."""
        self._base_revision: str | None = None
        """The revision of the file on which the work began."""
        self._known_draft: bytes | None = None
        self.opened()

    def revision(self) -> str | None:
        """Hash the file as it is on disk, or give None if there is none."""
        try:
            return hashlib.sha256(self.path.read_bytes()).hexdigest()
        except FileNotFoundError:
            return None

    @property
    def changed_on_disk(self) -> bool:
        """Tell whether saving would overwrite another's change. A file that has gone has none."""
        return self.revision() not in (self._base_revision, None)

    @property
    def drafted_elsewhere(self) -> bool:
        """Tell whether another editor has written a draft since this one last looked."""
        return self._draft_bytes() not in (self._known_draft, None)

    def opened(self) -> dict[str, Any]:
        """Open the work as it was left: `content`, which is unsaved if it differs from `saved`."""
        self._known_draft = self._draft_bytes()
        draft = self._read_draft()
        if draft is not None and self.revision() not in (draft["base"], None):
            # The file has changed under the draft, so saving will be a conflict.
            self._base_revision = draft["base"]
            self._text = draft["text"]
            saved = None
        else:
            # Nothing is taken over from a file that cannot be read.
            revision = self.revision()
            text, saved = self._read()
            self._base_revision = revision
            self._text = draft["text"] if draft and saved is None else text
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
        """Give a hash that changes whenever one of the scenario's maps or lists does."""
        named = (beside(self.path, name) for name in sorted(self._own_files))
        paths = (part for path in named for part in with_parts(path))
        states = [
            (path.stat().st_mtime_ns, path.stat().st_size) for path in paths if path.is_file()
        ]
        return hashlib.sha256(repr(states).encode()).hexdigest()

    def reloaded(self, mine: Content | None) -> dict[str, Any]:
        """Open the file as it is on disk, once `mine` is safe in a copy."""
        self._read()  # If it cannot be read, the draft must stay.
        copy = None if mine is None else self._save_copy(mine)
        self.discard()
        return self.opened() | {"copy": copy}

    def keep(self, content: Content, saved: bool) -> None:
        """Write the draft, or remove it if the work is `saved` and the file still holds it."""
        if saved and self.revision() == self._base_revision:
            self.discard()
            return
        draft = {"version": _DRAFT_VERSION, "base": self._base_revision, "text": self._text}
        text = json.dumps(draft | {"content": content})
        write_text(self._draft, text)
        self._known_draft = text.encode()

    def discard(self) -> None:
        """Remove the draft."""
        self._draft.unlink(missing_ok=True)

    def save(self, content: Content) -> None:
        """Write the scenario, or raise `Conflict` if the file has changed on disk."""
        text = self._text_of(content, self.path)
        with replacing(self.path) as stream:
            stream.write(text)
            if self.changed_on_disk:  # As late as can be, and the file stays as it is.
                raise Conflict
        self._base_revision = hashlib.sha256(text.encode()).hexdigest()
        self._text = text
        self.discard()

    def _save_copy(self, content: Content) -> str:
        copy = next(path for path in _numbered(self.path, "-mine") if not path.exists())
        write_text(copy, self._text_of(content, copy))
        return copy.name

    def _text_of(self, content: Content, path: Path) -> str:
        return rewritten(nested(self._text, content), content, path)

    def upload(self, name: str, data: bytes) -> str:
        """Put a file beside the scenario, in no other's place, and return its name there."""
        plain = _plain_name(name)
        suffix = Path(plain).suffix.lower()
        if suffix not in formats.READABLE:
            formats.format_of(Path(plain))  # It says how to convert those that it knows.
            raise InputError("this is no plan, map or camera list that can be read.", at=plain)
        for path in _numbered(self.path.with_name(plain), ""):
            if path == self.path or path.is_symlink():
                continue
            if path.exists():
                self._uploaded.discard(path)
            else:
                self._uploaded.add(path)
                _require_own_image(path, data)
                with replacing(path, binary=True) as stream:
                    stream.write(data)
            if path.is_file() and path.read_bytes() == data:
                return self._admit(path.name)
        raise AssertionError

    def hold(self, name: str) -> None:
        """Keep an upload for good, even if a later use of it fails, as of a page that it lacks."""
        self._uploaded.discard(self.path.parent / name)

    def take_back(self, name: str) -> None:
        """Delete an upload that is of no use. A file that was there before stays."""
        if (path := self.path.parent / name) in self._uploaded:
            path.unlink(missing_ok=True)

    def checked(self, content: Any) -> Content:
        """Return a scenario from the page, once sure that it names only its own files."""
        if not isinstance(content, dict):
            raise InputError("this is not a scenario.")
        return with_files(content, self.require_own)

    def require_own(self, name: str) -> str:
        """Return a file's name if the scenario named it or the page sent it, or else raise."""
        if name not in self._own_files:
            raise InputError(f"{name!r} is not one of this scenario's files. Import it.")
        return name

    def _admit(self, name: str) -> str:
        """Count a file among the scenario's own."""
        self._own_files.add(name)
        return name

    def _read(self) -> tuple[str, Content | None]:
        """Read the file's text and its content, which is None if it is absent or empty."""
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
        """Read the draft, or give None if there is no unsaved work."""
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
    """Turn long ids into text, since JavaScript would round them."""
    if isinstance(value, dict):
        return {key: _exact_in_a_page(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_exact_in_a_page(item) for item in value]
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else value


def _plain_name(name: str) -> str:
    """Make a safe file name of whatever the browser sent."""
    last_part = re.split(r"[/\\]", name)[-1]
    harmless = re.sub(r"[^\w .()+-]", "_", last_part)
    return harmless.strip(" .")[-_LONGEST_NAME:]


def _numbered(path: Path, mark: str) -> Iterator[Path]:
    """Yield ever more names for a file: with `mark`, and then also with -2, -3 and so on."""
    yield path.with_stem(path.stem + mark)
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}{mark}-{number}")


def _require_own_image(path: Path, data: bytes) -> None:
    """Raise if a ROS map names as its picture a file from elsewhere."""
    if path.suffix.lower() in formats.ROS_MAPS:
        content = parse_yaml(decode(data, path), path).content
        image = content.get("image") if isinstance(content, dict) else None
        if not isinstance(image, str) or re.search(r"[/\\:]", image.removeprefix("./")):
            raise InputError("a ROS map's `image` must be a file that comes with it.", at=path.name)
