"""Pictures, pages and plain words about a site and its plan."""
