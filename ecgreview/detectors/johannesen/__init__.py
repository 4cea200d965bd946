"""Johannesen's 12-lead rule cascade."""
