"""The exact solver of the `log` game. docs/method/method.md explains its tiles, gates and segments.

- `exact.py` is the way in, and has the loop of row generation.
- `pricing.py` cuts a site into tiles, and finds the segments that are worth adding.
- `segment_pool.py` keeps the segments, and turns a flow over them into routes.
- `masters.py` solves the problem over the known segments, with the kernels of `pdhg.py`.
- `strategies.py` has what every solver of this game returns.
"""
