"""The numerical search for doubly perfect functions."""
