# A made-up office of two floors in its yard, in metres. The intruder is after the server room.
version: 2
name: Office
project: {client: A made-up company, author: The Vedette project, currency: EUR}
site:
  look_seconds: 0.7  # a look takes a metre, and at least this long
  floors:
    - name: ground
      size: [42, 28]
      barriers:
        - {kind: fence, polygon: [[1, 1], [41, 1], [41, 27], [1, 27]], delay: 10}
        - {kind: opening, name: gate, line: [[8, 1], [13, 1]]}
        - {kind: wall, polygon: [[6, 6], [36, 6], [36, 22], [6, 22]]}
        # Reception and the lounge
        - {kind: wall, line: [[6, 16], [14, 16]]}
        - {kind: door, name: front, line: [[9, 6], [11, 6]], delay: 20}
        - {kind: opening, line: [[7.5, 16], [10, 16]]}
        - {kind: glass, line: [[6, 8], [6, 14]], delay: 25}
        - {kind: glass, line: [[8, 22], [12, 22]], delay: 25}
        # South of the corridor: the open office and the workshop
        - {kind: wall, line: [[14, 6], [14, 13], [36, 13]]}
        - {kind: wall, line: [[28, 6], [28, 13]]}
        - {kind: door, line: [[14, 8], [14, 9]]}
        - {kind: door, line: [[17, 13], [18, 13]]}
        - {kind: door, line: [[25, 13], [26, 13]]}
        - {kind: door, line: [[28, 7], [28, 8]]}
        - {kind: door, line: [[29, 13], [30.2, 13]]}
        - {kind: door, name: loading bay, line: [[31, 6], [34, 6]], delay: 40}
        - {kind: glass, line: [[16, 6], [20, 6]], delay: 25}
        - {kind: glass, line: [[22, 6], [26, 6]], delay: 25}
        # North of it: a meeting room, an office, the kitchen and the back stairs
        - {kind: wall, line: [[14, 22], [14, 15], [36, 15]]}
        - {kind: wall, line: [[21, 15], [21, 22]]}
        - {kind: wall, line: [[26, 15], [26, 22]]}
        - {kind: wall, line: [[31, 15], [31, 22]]}
        - {kind: glass, line: [[16.5, 15], [20.5, 15]], delay: 10}
        - {kind: door, line: [[14.7, 15], [15.7, 15]]}
        - {kind: door, line: [[22, 15], [23, 15]]}
        - {kind: opening, line: [[26.6, 15], [28, 15]]}
        - {kind: door, line: [[33.5, 15], [34.5, 15]]}
        - {kind: door, name: fire exit, line: [[36, 13.5], [36, 14.5]], delay: 25}
        - {kind: glass, line: [[16, 22], [19, 22]], delay: 25}
        - {kind: glass, line: [[22.5, 22], [24.5, 22]], delay: 25}
    - name: first
      size: [42, 28]
      outline: [[6, 6], [36, 6], [36, 22], [6, 22]]
      voids: [[[6, 6], [11, 6], [11, 12], [6, 12]]]  # open to reception
      barriers:
        - {kind: wall, polygon: [[6, 6], [36, 6], [36, 22], [6, 22]]}
        # South of the corridor: two offices
        - {kind: wall, line: [[14, 6], [14, 13], [36, 13]]}
        - {kind: wall, line: [[25, 6], [25, 13]]}
        - {kind: door, line: [[14, 8], [14, 9]]}
        - {kind: door, line: [[17, 13], [18, 13]]}
        - {kind: door, line: [[25, 7], [25, 8]]}
        - {kind: door, line: [[29, 13], [30, 13]]}
        # North of it: the archive, the server room and the back stairs
        - {kind: wall, line: [[14, 22], [14, 15], [36, 15]]}
        - {kind: wall, line: [[20, 15], [20, 22]]}
        - {kind: wall, line: [[31, 15], [31, 22]]}
        - {kind: door, line: [[15, 15], [16, 15]]}
        - {kind: door, name: server room, line: [[22, 15], [23, 15]], delay: 45}
        - {kind: door, line: [[33.5, 15], [34.5, 15]]}
  links:
    - {kind: stairs, name: west, length: 8, ends: [{floor: ground, at: [12.5, 12]}, {floor: first, at: [12.5, 18]}]}
    - {kind: stairs, name: east, length: 8, ends: [{floor: ground, at: [33, 20]}, {floor: first, at: [33, 20]}]}

response: 70  # seconds from an alarm until the guards arrive
timing: {slot: 60, turn: 3}  # each camera draws about once a minute, and is blind for 3 s if it turns
models:  # `place` chooses among these too
  - {name: bullet, price: 200, fov: 90, pixels: 1920, orientations: 1}
  - {name: dome, price: 600, fov: 90, pixels: 1920, orientations: 4}
sensor_defaults: {detect: 0.7, persistence: 2, density: 62.5, height: 2.7, tilt: 30}
sensors:
  - {name: reception, floor: ground, at: [13.8, 15.8], heading: 45, model: dome}
  - {name: corridor, floor: ground, at: [27, 13.2], heading: 90, model: bullet}
  - {name: open office, floor: ground, at: [14.2, 12.8], heading: 45, model: dome}
  - {name: south yard, floor: ground, at: [40.8, 1.2], heading: 45, model: dome}
  - {name: north yard, floor: ground, at: [1.2, 26.8], heading: 45, model: dome}
  - {name: reed, floor: ground, detect: 0.8, orientations: [{watches: fire exit}]}
  - {name: landing, floor: first, at: [24, 13.2], heading: 90, model: dome, orientations: 2}

intruder:
  entries: [{floor: ground, boundary: all}]
  targets: [{floor: first, rectangle: [[27, 18.5], [30, 21.5]]}]
  speed: 2
  task: 35
