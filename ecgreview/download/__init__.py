"""Fetching public databases. Nothing else uses the network."""
