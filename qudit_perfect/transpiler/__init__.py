"""Our plugins for Qiskit's transpiler."""
