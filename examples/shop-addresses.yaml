# The cameras of shop.yaml. These host names are reserved for examples: put your own here.
defaults: {username: operator, password_env: CAMERA_PASSWORD}
cameras:
  aisle: {address: aisle.example, presets: {N: North, E: East, S: South, W: West}}
  till: {address: till.example}
