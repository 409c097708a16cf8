"""Circuits on native qudits: to and from Cirq, and to MQT Qudits."""
