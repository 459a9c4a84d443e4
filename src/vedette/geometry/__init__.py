"""Measured sites in metres: barriers, the mesh that is walked, what is seen and what is in time."""
