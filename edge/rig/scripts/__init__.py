"""What the rig asks of the operator, step by step, in a calibration, a test or an adjustment."""
