"""Work over many records: in this process, in workers or on a cluster."""
