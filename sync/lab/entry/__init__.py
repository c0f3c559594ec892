"""Readings that a person uploads or keys in, from the form to the record."""
