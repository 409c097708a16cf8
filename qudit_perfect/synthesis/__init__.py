"""Decompositions into qubit gates, as plain functions that return circuits."""
