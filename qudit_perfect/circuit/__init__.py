"""Registers and circuits of qudits."""
