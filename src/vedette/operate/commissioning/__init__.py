"""Make the cameras' presets and check them against the map, for `vedette commission`.

- `procedure` takes each camera through the steps, and `results` holds what it finds.
- `survey` reads from the scenario where each view and each landmark lies.
- `scales` fits the camera's own units to degrees, and `aims` uses them to place and judge presets.
- `ptz_head` makes the ONVIF calls, in the units that `spaces` reads. `snapshots` fetches pictures.
- `ledger` remembers which presets were made here, and where each belongs.
- `sheet` writes the page of snapshots.
"""
