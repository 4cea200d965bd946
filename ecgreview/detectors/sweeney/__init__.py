"""Sweeney's motion quality, from accelerometers."""
