"""Recordings: a module for each format that needs more than MNE tells of it."""
