"""Drive pan-tilt cameras by a plan, and watch that every camera works, for `vedette run`.

- `patrol` is the run's loop. `supervision` keeps it alive, and `run_log` tells what changes.
- `replanning` makes its plans, and `changeover` knows what holds while cameras take one up.
- `dispatch` draws moves, by `moves`, and sends them to the cameras of the `fleet`.
- `troubles` is the board on which any thread says what has stopped counting, and what is wrong.
- `roster` reads the cameras file.
- `camera` says what a run needs of any camera, and how to add a protocol.
- `onvif` is the one protocol so far. It speaks through `onvif_connection`, `soap` and `http`.
  `onvif_positions` reads the positions in its replies.
- `camera_thread` checks one camera and gives it its orders, and `health` judges the results.
  `motion` reads where it points, from which `positions` tells a person's move or a jam.
- `preset_check` notices a preset that has moved, by the journal and by `preset_record`.
- `holds` knows which cameras are left alone for now.
- `frigate_watch` turns Frigate's word into losses and holds.
- `run_status` describes the run, and `journal_writer` and `metrics` publish that.
"""
