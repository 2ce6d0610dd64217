"""Benchmarks. Run one with ``python -m benchmarks.lasso``, or all with ``make bench``."""
