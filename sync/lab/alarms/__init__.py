"""Places, their limits, and the alarms that their loggers' rows give."""
