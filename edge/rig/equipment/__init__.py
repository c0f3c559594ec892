"""What the rig measures with: its sensors, their adjustments and the standards behind them."""
