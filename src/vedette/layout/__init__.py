"""A site made ready for one intruder: where it can walk, and what each sensor sees of that.

- `layout` lists every question that the rest of Vedette asks of a site.
- `nodes` answers them for grids and graphs, with `node_regions`.
- `mesh` answers them for measured sites, with `site_mesh`, `mesh_regions` and `mesh_checks`.
- `door_delays` makes a door stronger, for the report's advice.
- `no_route` finds where the intruder is stopped, if a measured site has no route.
- `walks` cuts a tester's walk into steps, for either kind.
"""
