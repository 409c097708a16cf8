"""Whether a tensor is perfect, numerically and in exact arithmetic."""
