"""The symmetries of phase functions, and the search for one that joins two functions."""
