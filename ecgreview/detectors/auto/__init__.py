"""The default detector: boosted trees on features that ignore gain, offset, polarity and sampling rate."""
