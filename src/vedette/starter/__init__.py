"""The first scenario that `vedette init` and the editor propose for a file.

`site_settings` proposes the `site` section, `placeholders` finds places for a made-up entry,
target and sensors, and `scenario_text` writes the whole.
"""
