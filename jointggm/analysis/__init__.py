"""Stability, group differences and the interpretation of edges."""
