"""A lab's own formula: read from its text into steps of arithmetic, and worked with its derivatives."""
