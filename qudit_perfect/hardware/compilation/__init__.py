"""Compiling a circuit for a device: placing, routing, and shortening on its own couplings."""
