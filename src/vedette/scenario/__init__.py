"""The scenario format: its schema and versions, and reading, building and rewriting one."""
