"""The straight lines of a floor's plan, from which a user picks walls by pointing.

`plan_lines` is the way in. It takes a plan's straight pieces from `scans`, from `pdf_paths` or from
a DXF's sketch. `faces` joins those into the faces of walls, `centre_lines` makes one line of each
wall, `doorways` marks the lines that may be doors, and `corners` makes the rest meet.

A piece or a line is its two ends, and many are an array [piece, 2, 2], in metres.
"""
