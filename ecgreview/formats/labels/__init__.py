"""Label files that other tools write."""
