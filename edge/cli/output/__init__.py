"""What several commands write: tables and results for a terminal, and files for a disk."""
