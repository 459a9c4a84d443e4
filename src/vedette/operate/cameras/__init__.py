"""Drive pan-tilt cameras by a plan, for `vedette run`.

- `patrol` is the run's loop. It takes plans from `replanning` and draws from `moves`, and
  `supervision` keeps it alive.
- `roster` reads the cameras file.
- `camera` says what a run needs of any camera, and how to add a protocol.
- `onvif` is the one protocol so far. It speaks through `soap`, and that through `http`.
- `camera_thread` gives one camera its orders and tracks its health. `positions` tells it when a
  person has taken over, or the motor has jammed.
- `journal_writer` and `metrics` publish what happens.
"""
