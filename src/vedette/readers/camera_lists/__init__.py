"""Lists of cameras, from a table or a map of any format.

`tables` turns any file into one table, and `cameras` turns its rows into sensors. `aims` decides
which way each faces, and `vocabulary` has the headings and words that lists use. `datasheets` adds
mountings, lenses and models, with `datasheet_columns`, `datasheet_cells` and `datasheet_doubts`.
`presence` decides which rows are surely working cameras of this site. `floor_cells` and `places`
find each row's floor and place, also for tables of mounts and for tracks, and `stands` joins them.

A new map format or table format is read here with no change. Any other format needs a branch in
`tables.read_camera_table`, and a new heading is an entry in `vocabulary.COLUMNS`.
"""
