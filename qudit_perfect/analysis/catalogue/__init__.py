"""The known perfect tensors of four parties, and which of them a given tensor is."""
