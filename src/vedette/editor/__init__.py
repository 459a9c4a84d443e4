"""Serve the editor: a page on loopback, over one scenario file.

- `server` has the routes, and `guards` decides who may call them.
- `store` keeps the scenario file, its draft and uploads. `starting` makes a first scenario.
- `changes` makes the edits that need the format's rules. `new_plan` replaces a plan,
  `floor_changes` adds, renames and deletes floors, and `first_floor_text` keeps a site's comments
  when it gains them.
- `live` answers each change at once, with shapes from `map_data` and `drawn_floors`, a figure from
  `quick_figure`, and findings from `remarks` in the words of `wording`. `stand_ins` fills in what
  a scenario still lacks, and `cures` adds ground to shade and buttons to a remark.
- `tracing` finds the lines of a plan, and the rooms that are sealed.
- `tasks` is the slow work, which `task_process` runs in a process of its own. It may send an
  `interim` result.
- `static/` is the page.
"""
