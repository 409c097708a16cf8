"""Reading matrices, tensors and phase functions."""
