"""What a task sends while it works, besides words of progress."""

from typing import Any, NamedTuple


class Interim(NamedTuple):
    """The best result so far, of a task that goes on."""

    result: dict[str, Any]
