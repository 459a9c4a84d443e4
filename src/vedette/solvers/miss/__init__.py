"""Finding the plan with the lowest chance of a miss, for real cameras and for the paper's."""
