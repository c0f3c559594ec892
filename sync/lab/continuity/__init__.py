"""Keeps the lab true through a restored backup, a failing disk and a second lab on its broker."""
