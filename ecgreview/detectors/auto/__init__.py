"""The default detector: a trained model on features that ignore gain, offset, polarity and sampling rate."""
