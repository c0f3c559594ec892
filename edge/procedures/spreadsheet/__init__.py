"""Worksheets kept as CSV or XLSX, turned into the structure of a TOML worksheet."""
