"""The geometry of measured sites, in metres.

- `barrier_kinds.py` has the table of the kinds of barrier.
- `delay_presets.py` has the delays that are offered for each kind.
- `barriers.py` settles the barriers that overlap.
- `imported_lines.py` cuts what was imported into things that can be picked, with the help of
  `wall_faces.py`, which pairs the faces of walls.
- `measured_site.py` gathers a site's shapes into what blocks walking and what blocks sight.
- `walking.py` finds where the intruder can stand, and straightens its routes.
- `mesh.py` lays out the steps that it can take.
- `lines.py` tests steps against barriers, by the million.
- `timeliness.py` works out which looks come in time for the guards.
- `viewpoints.py` finds where a sensor in a wall looks from.
- `visibility.py` works out what a view sees, and `shadows.py` what low barriers hide from it.
- `mounting.py` finds where a new camera can be fixed.
"""
