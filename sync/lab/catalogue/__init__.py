"""An index derived from the records, so that lists and searches read none of them."""
