"""Argument checks, memory limits, optional packages, linear algebra and safe writing."""
