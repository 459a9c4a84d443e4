"""Sites: a reader per format, the graph that can be walked, and what can be seen from where."""
