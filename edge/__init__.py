"""What runs on the rig: the core, the procedures, the session, the store and the commands."""

__version__ = "0.2.0"
