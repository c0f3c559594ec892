"""The file formats. PDF and the sheets set an outline; the DCC has a structure of its own."""
