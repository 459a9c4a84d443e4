# The tutorial's site: a 32 x 20 m depot. Places are pixels of depot.png, from the top left.
version: 2
name: Depot
site:
  map: depot.png
  pixel_size: 0.05
  look_seconds: 0.7
timing: {slot: 60, turn: 3}
sensors: depot-cameras.csv
sensor_defaults: {persistence: 2, density: 62.5}
intruder:
  entries:
    - [20, 40]  # office window
    - {rectangle: [[10, 300], [30, 380]]}  # loading door
  targets: [[600, 205]]
placement:
  spacing: 4
  models: [{name: bullet, price: 200, detect: 0.6, range: 12, fov: 90}]
