"""Statistics: confusion counts, cohort summaries, rater agreement and beat matching."""
