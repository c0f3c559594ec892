"""What passes between the rigs and the lab: records and state in, work orders out."""
