"""From columns of numbers to a record, whichever file they came from."""
