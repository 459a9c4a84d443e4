"""Floor plans, each read as the `Ground` of a measured site.

Pictures: `pictures` reads them and ROS maps, `pdf` turns a page into one, and `ink` finds walls,
with the quick shape operations of `bitmaps`. `outlines` turns those walls into polygons.
DXF: `dxf` reads lines by layer, `dxf_layers` chooses layers and units, `dxf_doors` shuts the
doors, `dxf_doubts` finds the lines that may be no barrier, and `dxf_site` puts those together.

A new format needs a module that gives a `Ground`, a branch in `measured_sites._read_drawing`, and
its suffixes in `files.formats.DRAWINGS`. If `init` should guess its settings, it needs a branch in
`starter.site_settings.propose` too.
"""
