"""Bundled scenarios."""

from pathlib import Path

NINE_ROOMS = Path(__file__).with_name("nine-rooms.yaml")
