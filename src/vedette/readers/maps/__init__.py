"""Geographic maps: a module for each format, and what their features mean to a walker."""
