"""What the loggers read: kept, summarised and watched."""
