"""Planning for real cameras, which turn by their own clocks and whose misses persist."""
