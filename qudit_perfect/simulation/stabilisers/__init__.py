"""Following a circuit by its stabilisers, where its state is too large to hold."""
