"""Word the messages by which Home Assistant discovers a run, and follows it."""

import json
import math
from collections.abc import Mapping
from typing import Any

from vedette import __version__
from vedette.operate.frigate.settings import FrigateSection

_EXPIRY = 60
"""Seconds after which Home Assistant drops a value that has not been repeated."""
_MOST_PROBLEMS = 20
"""That are spelled out."""


class HomeAssistant:
    """The topics and messages of one run's device."""

    def __init__(self, section: FrigateSection) -> None:
        self._name = section.name
        self._discovery_prefix = section.discovery_prefix
        self.birth_topic = f"{section.discovery_prefix}/status"
        self.availability_topic = f"{section.name}/available"
        self.command_topic = f"{section.name}/patrol/set"

    def discovery(self) -> dict[str, str]:
        """Describe each entity, by the topic on which Home Assistant looks for it."""
        expiring = {"expire_after": _EXPIRY}
        entities: dict[tuple[str, str], dict[str, Any]] = {
            ("switch", "patrol"): {"name": "Patrol", "command_topic": self.command_topic},
            ("sensor", "miss"): {
                "name": "Chance of a miss",
                "unit_of_measurement": "%",
                "state_class": "measurement",
                **expiring,
            },
            ("binary_sensor", "problems"): {
                "name": "Problems",
                "device_class": "problem",
                "json_attributes_topic": f"{self._name}/problems/attributes",
                **expiring,
            },
        }
        device = {"identifiers": [self._name], "name": self._name, "sw_version": __version__}
        return {
            f"{self._discovery_prefix}/{kind}/{self._name}/{key}/config": json.dumps(
                {
                    "unique_id": f"{self._name}_{key}",
                    "state_topic": f"{self._name}/{key}/state",
                    "availability_topic": self.availability_topic,
                    "device": device | {"model": "Vedette"},
                    **own,
                }
            )
            for (kind, key), own in entities.items()
        }

    def states(self, status: Mapping[str, Any], is_patrolling: bool) -> dict[str, str]:
        """Give each entity's state by its topic. Of a run's `status`, nothing else is told."""
        miss = status["miss"]["upper"] if status["miss"] else 1.0
        percent = math.ceil(miss * 1e4 * (1 - 1e-12)) / 100  # Never rounded in the site's favour.
        problems = status["problems"]
        details = {"count": len(problems), "problems": problems[:_MOST_PROBLEMS]}
        return {
            f"{self._name}/patrol/state": "ON" if is_patrolling else "OFF",
            f"{self._name}/miss/state": f"{percent:g}",
            f"{self._name}/problems/state": "ON" if problems else "OFF",
            f"{self._name}/problems/attributes": json.dumps(details),
        }
