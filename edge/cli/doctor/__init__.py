"""The checks that `calrig doctor` makes."""
