"""Serve a run's status to Prometheus.

Nothing here says where a camera points. Nor is there a count or a timing of one camera's moves,
from which that could be guessed.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from vedette.errors import InputError, missing_extra
from vedette.operate.journal import seconds_of
from vedette.operate.status import STATES

try:
    from prometheus_client import CollectorRegistry, start_http_server
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
    from prometheus_client.registry import Collector
except ImportError:
    raise missing_extra("cameras", "Serving metrics") from None


class _StatusCollector(Collector):
    def __init__(self, status: Callable[[], dict[str, Any]]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        miss = status["miss"]
        at_worst = status["miss_without_unwatched"]
        slot = status["last_slot"]
        gauges = (
            (
                "miss_probability",
                "Its upper bound now; 1 without a plan.",
                miss["upper"] if miss else 1,
            ),
            (
                "miss_probability_without_unwatched",
                "The same, if every sensor that is not watched is dead.",
                at_worst["upper"] if at_worst else 1,
            ),
            ("problems", "Those that `vedette status` lists.", len(status["problems"])),
            ("journal_writable", "1 if moves are being recorded.", status["recording"]),
            ("slot_seconds", "The length of a slot.", status["slot_seconds"]),
            ("last_slot_timestamp_seconds", "To the minute.", seconds_of(slot) if slot else 0),
        )
        for name, meaning, value in gauges:
            yield GaugeMetricFamily(f"vedette_{name}", meaning, float(value))
        yield CounterMetricFamily("vedette_failed_moves", "Of all cameras.", status["failed_moves"])
        states = GaugeMetricFamily(
            "vedette_camera_state", "1 for its state.", labels=["camera", "state"]
        )
        for name, camera in status["cameras"].items():
            for state in STATES:
                states.add_metric([name, state], float(camera["state"] == state))
        yield states
        lost = {name: len(camera["lost_views"]) for name, camera in status["cameras"].items()}
        yield _by_name("lost_views", "Views whose presets have moved or gone.", "camera", lost)
        unwatched = dict.fromkeys(status["unwatched"], 1)
        yield _by_name("sensor_unwatched", "1 if its failure would not show.", "sensor", unwatched)
        unsure = dict.fromkeys(status["unverifiable"], 1)
        yield _by_name(
            "camera_unverifiable", "1 if a moved preset would not show.", "camera", unsure
        )


def _by_name(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    gauge = GaugeMetricFamily(f"vedette_{name}", meaning, labels=[label])
    for sensor, value in values.items():
        gauge.add_metric([sensor], value)
    return gauge


def address_of(written: str) -> tuple[str, int]:
    """Parse [HOST:]PORT. The host is loopback unless one is given."""
    host, _, port = written.strip().rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise InputError(f"{written!r} is no [HOST:]PORT. Write such as 9464.", at="--metrics")
    return host.strip("[]") or "127.0.0.1", int(port)


@contextmanager
def serving(address: tuple[str, int], status: Callable[[], dict[str, Any]]) -> Iterator[None]:
    """Serve the metrics on a thread of their own, while the context lasts."""
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    host, port = address
    try:
        server, _ = start_http_server(port, host, registry)
    except OSError as error:
        raise InputError(f"cannot listen there ({error.strerror}).", at="--metrics") from None
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
