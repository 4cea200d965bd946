"""Fitting a detector to a study's gold standard."""
