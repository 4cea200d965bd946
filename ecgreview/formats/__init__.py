"""Reading and writing files. `catalog.py` is the way in."""
