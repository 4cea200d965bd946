"""The traces, their lanes and the gestures on them."""
