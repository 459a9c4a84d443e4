"""Studies that solve many games: baselines, outages, simulated crossings, and the paper's own."""
