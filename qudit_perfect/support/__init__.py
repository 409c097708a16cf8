"""Argument checks, memory limits, optional packages and safe writing."""
