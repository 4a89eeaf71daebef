"""A local server that puts the recordings behind a report, and saves corrections."""
