"""Turn walk tests into the journal's evidence, and suggest the walk that is most worth taking.

- `counted_tests` reads a table of looks and detections that someone has counted.
- `observing` does the counting for a real walk. It reads the walker's track with `tracks` and a
  video recorder's detections with `events`, and `passes` joins them to the cameras' aims.
  `links_taken` finds the stairs and lifts in a track.
- `suggested` plans a walk past the sensors whose rates matter most.
"""
