"""Synthetic ECG with known truth."""
