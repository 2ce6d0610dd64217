"""The `jointggm` command. Internal."""
