"""The exact solver of the `log` game."""
