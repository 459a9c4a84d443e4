"""Follow Frigate over MQTT while `vedette run` drives the cameras.

- `settings` reads the `frigate` section of the cameras file.
- `session` is all that a run sees. It joins the rest.
- `broker` keeps the connection, and `messages` reads what arrives on it.
- `detectors` knows where Frigate is detecting, and whom it follows.
- `lingering` bounds how long a camera may stay with a person.
- `home_assistant` announces the patrol switch, the figure and the problems.
"""
