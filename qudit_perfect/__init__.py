"""Perfect tensors for Qiskit: qudits on qubits, short circuits, and verdicts on matrices."""

import lazy_loader

# The public names stand in __init__.pyi. They load on first use, so `--help` is quick.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("qudit-perfect")
    return _load(name)
