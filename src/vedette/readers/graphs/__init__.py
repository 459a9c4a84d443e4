"""Graphs: `graphml` and `edge_tables` read files, and `links` turns what they list into a site.

A new format needs a module that hands its edges to `links.site_of_links`, or a NetworkX graph to
`links.site_of_networkx`; a branch in `node_sites._read_graph`; and its suffixes in
`files.formats.GRAPHS`.
"""
