"""Exchanging labels with other tools."""
