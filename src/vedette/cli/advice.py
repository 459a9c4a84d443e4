"""What the terminal adds to an error that carries `details`."""

import json

from vedette.geometry.walking import FreeGround
from vedette.layout.no_route import NoRoute


def advice_on(details: object) -> list[str]:
    """Say how to see the fault, or give what could be written in its place."""
    if isinstance(details, NoRoute):
        return [
            "`vedette check SCENARIO --preview FILE.png` shades that ground and marks the place."
        ]
    if isinstance(details, FreeGround) and details.round_building:
        return [f"The ground round that building is: {json.dumps(details.round_building)}"]
    return []
