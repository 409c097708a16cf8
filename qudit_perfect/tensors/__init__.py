"""The circuits of perfect tensors: Fig. 1, the other orders, their forms and their two gates."""
