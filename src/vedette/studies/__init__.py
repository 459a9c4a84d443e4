"""Questions about a site and its plan. Each but `reproduce` is a public function and a command.

- `check` looks for mistakes, and `report` writes the page for a client.
- `audit` proves a plan in harder cases, and `appraisal` puts those into words.
- `advice` tells the report what to do next, from other ways of `aiming` and from `changes`.
- `compare` proves simpler plans, and `outages` the best plan without each sensor.
- `simulate` plays `crossings` against the cameras' `timetables`.
- `reproduce` makes the paper's own table and figures.
"""
