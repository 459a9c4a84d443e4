"""Put a plan to work.

- `plan_files` saves and loads plans, and `schedule` draws a timetable from one.
- `journal` stores walk tests, moves and holds, in the SQLite file that `journal_file` keeps.
- `status` tells from the journal whether a run is well.
- `cameras/` drives real cameras, and `walks/` learns their rates from walk tests.
"""
