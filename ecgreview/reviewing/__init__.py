"""Editing a review, with undo, and saving it so that nothing is lost."""
