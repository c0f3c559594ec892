"""The configuration, and the wiring of real or simulated parts into a rig."""
