"""Perfect tensors on any number of parties: which exist, and how to build them."""
