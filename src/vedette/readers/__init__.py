"""Reading users' files. Each reader says what it used and what it left out."""
