"""The search for short Clifford circuits that prepare perfect tensors."""
