"""Pictures of networks and of fits."""
