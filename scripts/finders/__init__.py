"""The searches behind the stored perfect tensors. ``find_perfect_tensors.py`` runs them."""
