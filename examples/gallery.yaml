# Where the two objectives part (docs/method/objectives.md). One camera gets four looks along the
# gallery, or a single look at the stairs.
version: 2
objective: log
name: Gallery
site:
  edges:
    - [street, bay-1]
    - [bay-1, bay-2]
    - [bay-2, bay-3]
    - [bay-3, bay-4]
    - [bay-4, safe]
    - [street, stairs]
    - [stairs, safe]
sensors:
  - name: dome
    detect: 0.9
    orientations:
      - {name: gallery, covers: [bay-1, bay-2, bay-3, bay-4]}
      - {name: stairs, covers: [stairs]}
intruder:
  entries: [street]
  targets: [safe]
