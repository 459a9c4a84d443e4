"""From a scenario to a game that can be solved.

- `load` runs the steps: `site` opens the site, a layout is made, and `sensors` places the sensors.
- `site_game` has the result, which is `vedette.Game`.
- `checks` looks for the mistakes that leave a game solvable.
"""
