"""Follow Frigate over MQTT while `vedette run` drives the cameras.

- `settings` reads the `frigate` section of the cameras file.
- `session` is a run's tie to the broker. It joins the rest.
- `broker` keeps the connection, and `messages` reads what arrives on it.
- `recorder` knows what Frigate has said. It keeps, from `detectors`, each camera's state.
- `lingering` bounds how long a camera may stay with a person.
- `home_assistant` announces the patrol switch, the figure and the problems.
"""
