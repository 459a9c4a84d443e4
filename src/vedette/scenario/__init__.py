"""The scenario format.

- `schema` and `values` define it, and `version_1` has all that differs in its first version.
- `parsing` reads and checks a scenario, and `rewriting` saves a changed one with its comments.
- `builder` makes one in code, with `geometries` for Shapely's shapes.
- `fingerprint` tells whether a plan was made for it.
- `camera_models` fills in what a sensor leaves out, and `optics` works out its view from that.
- `real_cameras` has the usual settings for real cameras.
"""
