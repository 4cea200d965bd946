"""Signal processing: filters, envelopes, chunks and min/max reduction."""
