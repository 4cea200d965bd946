"""Feature set 1, on which models from the first release run. Their masks must never change."""
