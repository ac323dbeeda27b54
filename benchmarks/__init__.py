"""Benchmarks: `make bench`, or `make bench ONLY=quality`."""
