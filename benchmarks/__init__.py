"""Speed and memory, measured. Run `make bench`; docs/benchmarks.md explains the sections."""
