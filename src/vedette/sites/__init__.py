"""What a site is: its coordinates, and the two kinds that are made of nodes."""
