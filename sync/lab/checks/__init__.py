"""Intermediate checks in the lab: the history of each standard, and what a failure puts in doubt."""
