"""Benchmarks of `asktell serve`: faults, throughput, many workers and reopening."""
