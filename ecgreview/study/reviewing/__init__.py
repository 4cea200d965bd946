"""Editing a review, and storing it so that nothing is lost."""
