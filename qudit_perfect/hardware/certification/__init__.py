"""Direct fidelity estimation: plan the circuits, run them, and analyse the counts."""
