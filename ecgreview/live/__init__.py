"""Feedback on signal quality while an ECG is being recorded."""
