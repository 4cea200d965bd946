"""Artifact detectors, one module for each method."""
