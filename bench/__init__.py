"""Benchmarks and the scripts that make the tables in the docs."""
