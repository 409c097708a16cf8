"""Models made of many perfect tensors: codes, brickwork circuits and their dynamics."""
