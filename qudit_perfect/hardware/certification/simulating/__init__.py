"""Shortcuts for running a plan on Aer."""
