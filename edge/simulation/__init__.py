"""People for the simulated bench: a scripted operator, a terminal panel and the demo."""
