# The guides' site: a shop of two rooms, in metres. One camera turns, and one is fixed.
version: 2
site:
  size: [16, 6]
  cell_size: 0.5
  barriers:
    - {kind: wall, polygon: [[0, 0], [16, 0], [16, 6], [0, 6]]}
    - {kind: wall, line: [[8, 2], [8, 6]]}
timing: {slot: 60, turn: 3}
sensor_defaults: {persistence: 2}
sensors:
  - {name: aisle, at: [2, 1], range: 5, detect: 0.5, orientations: 4}
  - {name: till, at: [15.9, 5.9], heading: 225, fov: 90, range: 5, detect: 0.5, orientations: 1}
intruder: {entries: [[1, 5], [3, 0.5]], targets: [[15, 5]]}
placement:
  mounts: [[0.1, 0.1], [7.9, 5.9], [8.1, 5.9], [15.9, 0.1]]
  models:
    - {name: bullet, price: 150, detect: 0.7, range: 12, fov: 90, headings: 8}
    - {name: dome, price: 450, detect: 0.7, range: 20, orientations: 6}
