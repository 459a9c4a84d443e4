"""Reading users' files into sites and sensors. Each reader says what it used and left out.

Two modules pick the reader for a scenario's `site`: `measured_sites` for ground that is walked
at any angle, and `node_sites` for grids and graphs. `cache` keeps what they read, and
`choices` applies the user's changes to that.

The readers are in `drawings/` (floor plans), `ifc/` (building models), `maps/` (geographic files),
`graphs/`, `text_grids` and `camera_lists/`. Each folder's docstring says where a new format goes.
"""
