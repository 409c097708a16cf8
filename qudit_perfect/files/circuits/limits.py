"""The limits on a circuit file, and what its text alone shows to be past them."""

import re

from qudit_perfect.errors import FileError, TooLargeError

MAX_CIRCUIT_BYTES = 2**24
#: The most bits of either kind that a file may declare. A device's idle qubits count.
MAX_BITS = 4096
#: The most gates, once every definition is written out.
MAX_GATES = 1_000_000

_COMMENT = re.compile(r"//[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_DECLARATION = re.compile(r"\b(?:[qc]reg\s++\w++|qubit|bit)\s*+\[\s*+(\d++)")
_DEFINITION = re.compile(r"\bgate\s++(\w++)[^{};]*+(?:\{([^{}]*+)\})?")
_LIBRARIES = ("stdgates.inc", "qelib1.inc")


def screen_qasm(text: str) -> None:
    """Refuse, from the text alone, what would read other files or expand without bound."""
    code = _COMMENT.sub(" ", text)
    if code.lstrip().startswith("DITQASM"):
        raise FileError("DITQASM is written for MQT Qudits and not read: save as .qasm or .qpy")
    for name in re.findall(r"""\binclude\s*+["']([^"'\n]*+)""", code):
        if name not in _LIBRARIES:
            raise FileError(
                f"the circuit includes {name!r}, but no other file is read: "
                f"only {' and '.join(_LIBRARIES)} are known, so paste its gates in"
            )
    for count in _DECLARATION.findall(code):
        require_bits(int(count[:18]))
    sizes: dict[str, int] = {}

    def expanded(body: str) -> int:
        size = body.count(";") + sum(sizes.get(word, 0) for word in re.findall(r"\w++", body))
        require_gates(size)
        return size

    for name, body in _DEFINITION.findall(code):
        sizes[name] = expanded(body)
    expanded(_DEFINITION.sub("", code))


def require_bits(count: int) -> None:
    """Refuse too many bits or qubits."""
    if count > MAX_BITS:
        raise TooLargeError(f"the circuit declares {count} bits or qubits; the limit is {MAX_BITS}")


def require_gates(count: int) -> None:
    """Refuse too many gates."""
    if count > MAX_GATES:
        raise TooLargeError(f"the circuit expands to more than the limit of {MAX_GATES} gates")
