"""Speed and memory, measured. Run `make bench`; docs/method/benchmarks.md explains the sections."""
