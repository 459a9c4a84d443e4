"""Driving ONVIF pan-tilt cameras by a plan."""
