"""Simulated networks and samples, with their truth."""
