"""Lists of cameras, from a table or a map of any format."""
