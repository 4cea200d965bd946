"""Finding records, storing and editing reviews, and running work over a whole study."""
