"""The simulator that works on the qudits' true dimensions, and not on the qubits under them."""
