"""ECG signal quality: artifact masks, gold standards and validation statistics."""
