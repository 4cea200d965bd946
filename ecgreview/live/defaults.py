"""What the command's help and the window's dialog both start from. Nothing slow is imported here."""

BAUD = 115200
# The run of clean seconds that makes a usable recording.
ENOUGH_S = 10
