"""Files as people save them. Nothing here knows what a site or a camera is.

`formats` tells formats apart, and `text` decodes bytes. `documents` reads YAML and JSON,
`validation` checks them against a model, and `splicing` edits YAML in place. `tables` reads CSV
and, through `workbooks`, .xlsx; `table_cells` and `times` parse what their cells hold. `atomic`
writes a file whole or not at all.
"""
