"""A site made ready for one intruder: where it can walk, and what each sensor sees of that."""
