"""Turn walk tests into the journal's evidence, and suggest a round to walk.

- `counted_tests` reads a table of looks and detections that someone has counted.
- `observing` does the counting for a real walk. It reads the walker's track with `tracks`, which
  `receivers` smooths, and a video recorder's detections with `events` and `frigate`. `passes` joins
  them to the cameras' aims. `links_taken` finds the stairs and lifts in a track, and `bystanders`
  measures how often others set a sensor off.
- `journal_events` reads the detections that a run has heard, where there is no export.
- `suggested` plans a round. `ground` says where a tester can walk, `touring` finds a path through
  the views, and `markers` picks its corners. `saving` writes it, and `page` makes the phone's page.
"""
