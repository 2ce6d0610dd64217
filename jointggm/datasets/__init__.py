"""The case studies' data."""
