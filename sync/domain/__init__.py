"""What the rig and the lab agree on: the shapes of their data, the kinds of item, and their names."""
