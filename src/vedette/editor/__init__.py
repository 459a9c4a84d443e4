"""Serve the editor: a page on loopback, over one scenario file.

- `server` has the routes, and `guards` decides who may call them.
- `store` keeps the scenario file, its draft and uploads. `starting` makes a first scenario.
- `live` answers each change at once, with shapes from `map_data`, a figure from `quick_figure`
  and findings from `remarks`.
- `tasks` is the slow work, which `task_process` runs in a process of its own.
- `static/` is the page.
"""
