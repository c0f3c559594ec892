"""What stands between a record and a signature."""
