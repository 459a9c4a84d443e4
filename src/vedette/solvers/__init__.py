"""An algorithm per module. `solve.solve` chooses one and certifies what it finds."""
