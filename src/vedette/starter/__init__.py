"""The first scenario that `vedette init` and the editor propose for a file."""
