"""The scenario's schema, and turning a checked scenario into a game."""
