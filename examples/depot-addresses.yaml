# For `vedette run`. These host names are reserved for examples: put your own here.
version: 1
defaults:
  username: operator
  password_env: CAMERA_PASSWORD
cameras:
  lobby: {address: lobby.example, presets: &compass {N: North, E: East, S: South, W: West}}
  west-hall: {address: "west-hall.example:8000", presets: *compass}
  aisles: {address: aisles.example, presets: {N: 1, E: 2, S: 3, W: 4}}
  east-hall: {address: "https://east-hall.example", presets: *compass}
  strongroom: {address: strongroom.example, presets: *compass}
