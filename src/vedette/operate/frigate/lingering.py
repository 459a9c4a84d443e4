"""Bound how long a camera may stay with a person, so that a decoy cannot keep it."""


class Allowance:
    """The seconds for which one camera may yet be held.

    It starts at `longest`, runs down while the camera is held, and otherwise grows back just so
    fast that holds can take `share` of the time. A camera that uses it all is pinned, and gets no
    hold until it is whole again.
    """

    def __init__(self, longest: float, share: float, now: float) -> None:
        self._longest = longest
        self._regrowth = share / (1 - share)
        self.seconds_left = longest
        self._time = now
        self.is_held = False
        self.is_pinned = False

    @property
    def is_whole(self) -> bool:
        return self.seconds_left >= self._longest

    def ask(self, is_wanted: bool, now: float) -> bool:
        """Account for the time since the last call, and tell whether the camera is held now."""
        passed = now - self._time
        self._time = now
        if self.is_held:
            self.seconds_left -= passed
            self.is_pinned = self.seconds_left <= 0
        else:
            self.seconds_left = min(self._longest, self.seconds_left + passed * self._regrowth)
            self.is_pinned = self.is_pinned and not self.is_whole
        self.is_held = is_wanted and self.seconds_left > 0 and not self.is_pinned
        return self.is_held
