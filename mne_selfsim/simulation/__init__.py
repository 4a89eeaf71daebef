"""A simulated patient, whose truth is known."""
