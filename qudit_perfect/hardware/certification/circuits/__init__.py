"""The circuits of the settings, compiled for a backend."""
