"""Finding plans. `solve.solve` chooses a method, and the `*_plans` modules certify its result."""
