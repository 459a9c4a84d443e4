"""Geographic maps, read as features and then turned into a site.

Formats: `geojson`, `kml`, `osm` and `gdal` each give a list of `feature.Feature`. `any_format`
picks among them. A new format needs a module like those, a row in `any_format._READERS`, and its
suffixes in `files.formats.FEATURES`. It then serves for buildings, streets and camera lists alike.
`osm_order` rewrites for `osm` what editors and Overpass save.

Sites: `tags` says what each feature is to a walker. From that, `terrain` makes a measured site,
`streets` a graph, and `building_grids` the grid of version 1.
"""
