"""The circuits of perfect tensors with any number of legs, which are made of graph states."""
