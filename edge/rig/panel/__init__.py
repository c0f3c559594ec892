"""The four buttons and the screen."""
