"""The concepts that every other layer speaks in, on NumPy alone."""
