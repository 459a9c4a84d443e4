"""Make the changes to a scenario that need the format's rules, or that bring in a file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from vedette.editor import floor_changes, new_plan, starting
from vedette.editor.live import LiveView
from vedette.editor.store import Store
from vedette.editor.task_process import CANCELLED, Unwanted
from vedette.errors import InputError, require_choice
from vedette.scenario import version_1
from vedette.scenario.real_cameras import with_real_cameras

Json = dict[str, Any]


class Changes:
    """Gives a new `content` for each kind of request. It works on the live view's thread."""

    def __init__(self, store: Store, live: LiveView) -> None:
        self._store = store
        self._live = live
        self.ticket = object()
        """A change is wanted for as long as this stays what it was when it was asked for."""
        self._ticket_in_hand = self.ticket
        self.progress = ""

    def cancel(self) -> None:
        """Have every file that is being brought in dropped, once its present stage ends."""
        self.ticket = object()

    def make(self, asked: Json, ticket: object) -> Json:
        changes: dict[str, Callable[[Json], Json]] = {
            "blank": lambda asked: {"content": starting.blank_scenario(asked["size"])},
            "real": lambda asked: {"content": with_real_cameras(asked["content"])},
            "upgrade": lambda asked: {"content": version_1.upgraded(asked["content"])},
            "start": lambda asked: self._with_upload(asked, starting.first_scenario),
            "list": self._with_camera_list,
            "inline": self._with_list_copied_in,
            "replace-plan": self._with_plan,
            "add-floor": self._with_floor,
            "rename-floor": self._with_floor_renamed,
            "delete-floor": self._without_floor,
        }
        require_choice("change", asked["kind"], tuple(changes))
        self._ticket_in_hand = ticket
        try:
            return changes[asked["kind"]](asked)
        finally:
            self.progress = ""

    def _with_camera_list(self, asked: Json) -> Json:
        content, floor = asked["content"], asked.get("floor")
        return self._with_upload(
            asked, lambda file: starting.with_camera_list(content, file.name, floor)
        )

    def _with_list_copied_in(self, asked: Json) -> Json:
        sensors = self._live.listed_sensors(asked["content"])
        return {"content": asked["content"] | {"sensors": sensors}}

    def _with_plan(self, asked: Json) -> Json:
        """Put a `file`, or a `page` of it, in the place of the plan of a `floor`."""

        def replaced(file: Path) -> Json:
            proposed, doubts = starting.floor_from(file, asked.get("page"))
            self._begin("lining it up with the old plan")
            return new_plan.with_plan(
                asked["content"], asked.get("floor"), proposed, doubts, self._live
            )

        return self._with_upload(asked, replaced)

    def _with_floor(self, asked: Json) -> Json:
        """Add a floor: blank ground of a `size`, or a `file` and perhaps its `page`."""

        def added(ground: Json, notes: list[str]) -> Json:
            name, first = str(asked["name"]), str(asked.get("first"))
            content = floor_changes.with_floor(asked["content"], name, ground, first)
            return {"content": content, "notes": notes}

        if "file" not in asked:
            return added({"size": asked["size"]}, [])
        return self._with_upload(
            asked, lambda file: added(*starting.floor_from(file, asked.get("page")))
        )

    def _with_floor_renamed(self, asked: Json) -> Json:
        content, old, new = asked["content"], str(asked["floor"]), str(asked["name"])
        renamed = floor_changes.with_floor_renamed(content, old, new, [])
        with suppress(InputError):  # The list still loads, unless its own rows name the floor.
            self._live.cameras_of_the_list(renamed)
            return {"content": renamed}
        listed = self._live.cameras_of_the_list(content)
        return {"content": floor_changes.with_floor_renamed(content, old, new, listed)}

    def _without_floor(self, asked: Json) -> Json:
        content = asked["content"]
        listed = self._live.cameras_of_the_list(content)
        return {"content": floor_changes.without_floor(content, str(asked["floor"]), listed)}

    def _with_upload(self, asked: Json, bring_in: Callable[[Path], Json]) -> Json:
        """Bring an uploaded file into the scenario, or delete it if it is no use or unwanted."""
        name = self._store.require_own(str(asked["file"]))
        try:
            self._begin("looking at the file")
            found = bring_in(self._store.path.parent / name)
            self._begin("reading all of it")
            self._live.require_readable(found["content"], name)
            self._begin("drawing it")
        except Unwanted:
            self._store.take_back(name)
            return CANCELLED
        except InputError as error:
            self._store.take_back(name)
            raise InputError(str(error).removeprefix("--map: ")) from None
        self._store.hold(name)
        return found

    def _begin(self, stage: str) -> None:
        if self._ticket_in_hand is not self.ticket:
            raise Unwanted
        self.progress = stage
