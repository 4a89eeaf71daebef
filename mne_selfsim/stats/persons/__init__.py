"""Comparisons of conditions and of groups, in which the person is the unit."""
