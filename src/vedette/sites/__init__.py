"""What a site is, whatever file it came from.

`site` has what every site answers, and `frames` converts the user's coordinates to metres.
`grid` and `graph` are the two kinds that are made of nodes. The measured kind is in `geometry/`.
"""
