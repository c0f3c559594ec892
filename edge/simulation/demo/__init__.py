"""The rigs, the broker and the made-up history behind `calrig demo`."""
