"""From a scenario to a game that can be solved, and the checks on that game."""
