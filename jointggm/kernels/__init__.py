"""Compiled loops on contiguous arrays. Internal."""
