"""The first scenario that `vedette init` and the editor propose for a file.

`site_settings` proposes the `site` section for a file, and `floor_settings` for several.
`placeholders` finds places for a made-up entry, target and sensors, and `scenario_text` writes the
whole, with the `floor_comments` of a site that has floors.
"""
