"""Put a plan to work.

- `plan_files` saves and loads plans, and `schedule` draws a timetable from one.
- `journal` stores walk tests, moves, holds and presets, in the SQLite file of `journal_file`.
- `status` tells from the journal whether a run is well.
- `cameras/` drives real cameras, and `walks/` learns their rates from walk tests.
- `frigate/` hears the cameras' recorder over MQTT, and speaks to Home Assistant.
"""
