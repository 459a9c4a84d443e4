"""Putting a plan to work: the journal, schedules, simulated crossings and cameras."""
