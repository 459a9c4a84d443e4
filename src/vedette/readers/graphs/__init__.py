"""Graphs: GraphML, tables of edges and NetworkX."""
