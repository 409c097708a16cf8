"""Devices, the jobs that run on them, and certification."""
