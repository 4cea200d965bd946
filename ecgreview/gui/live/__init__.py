"""The screen that gives feedback while an ECG is being recorded."""
