"""Arrays and mathematics only: the game, its routes, best replies, and the plan."""
