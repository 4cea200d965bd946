"""A study's records, settings and stored reviews."""
