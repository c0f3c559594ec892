"""The cells of a spreadsheet, turned into the structure of a TOML worksheet."""
