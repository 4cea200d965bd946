"""Artifact detectors, one module or package for each method."""
