"""WFDB records and annotations."""
