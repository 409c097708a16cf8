"""OpenQASM text as a circuit, with what our comments record."""

import contextlib
import io
import re

from openqasm3.parser import QASM3ParsingError
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from qudit_perfect.errors import FileError
from qudit_perfect.files.circuits.comments import with_comments_read

_VERSION_2 = re.compile(r'^[ \t]*+(?:OPENQASM\s++2|include\s++"qelib1\.inc")', re.MULTILINE)
_VERSION_3 = re.compile(r"^[ \t]*+OPENQASM\s++3", re.MULTILINE)

# A line that means the same in both versions, once its declaration is respelt.
_ANGLE = r"-?+(?:\d++(?:\.\d*+)?+(?:e[+-]?+\d++)?+|pi)(?:\*pi)?+(?:(?<=pi)/\d++)?+"
_QUBITS = r"\w++(?:\[\d++\])?+(?:, \w++(?:\[\d++\])?+)*+"
_PLAIN_LINE = re.compile(
    rf'|//.*|OPENQASM 3(?:\.0)?;|include "stdgates\.inc";|qubit\[\d++\] \w++;|\}}'
    rf"|gate \w++ {_QUBITS} \{{|\w++(?:\({_ANGLE}(?:, {_ANGLE})*+\))?+ {_QUBITS};",
    re.ASCII,
)


def parse_qasm(text: str) -> QuantumCircuit:
    """The circuit of an OpenQASM 2 or 3 program. No other file is read."""
    is_version_2 = _VERSION_2.search(text) and not _VERSION_3.search(text)
    circuit = (_parse_version_2 if is_version_2 else _parse_version_3)(_with_own_names(text))
    return with_comments_read(circuit, text)


def _with_own_names(text: str) -> str:
    """Rename gates that the program defines under a name which Qiskit would take for its own."""
    synthesised = HighLevelSynthesisPluginManager().plugins_by_op
    legacy = [instruction.name for instruction in qasm2.LEGACY_CUSTOM_INSTRUCTIONS]
    taken = {*legacy, "unitary", "initialize", *get_standard_gate_name_mapping(), *synthesised}
    for name in taken.intersection(re.findall(r"\bgate\s++(\w++)", re.sub("//.*", "", text))):
        text = re.sub(rf"\b{name}\b", f"{name}_as_defined", text)
    return text


def _parse_version_2(text: str) -> QuantumCircuit:
    try:
        return qasm2.loads(
            re.sub(r"//.*", "", text),  # it refuses comments that are not ASCII
            include_path=(),
            custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
        )
    except qasm2.QASM2ParseError as error:
        raise _invalid(2, error.message) from None


def _as_version_2(text: str) -> str:
    text = re.sub(r"OPENQASM 3(?:\.0)?;", "OPENQASM 2.0;", text).replace("stdgates.", "qelib1.")
    text = re.sub(r"\bqubit(\[\d++\]) (\w++);", r"qreg \2\1;", text)
    return re.sub(r"\b_", "underscore_", text)  # a name must start with a letter


def _parse_version_3(text: str) -> QuantumCircuit:
    # Qiskit parses version 2 in Rust and version 3 in Python. A bare list of gates, as we write,
    # can take the quick way.
    if all(_PLAIN_LINE.fullmatch(line.strip()) for line in text.split("\n")):
        with contextlib.suppress(FileError):
            return _parse_version_2(_as_version_2(text))
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            return qasm3.loads(text)
    except qasm3.QASM3ImporterError as error:
        raise _invalid(3, error.message) from None
    except QASM3ParsingError as error:
        # A syntax error has no message; the token is on the exception that the parser wrapped.
        cause = next(iter(getattr(error.__cause__, "args", ())), None)
        if token := getattr(cause, "offendingToken", None):
            found = "end of the file" if token.text == "<EOF>" else repr(token.text[:40])
            raise _invalid(3, f"{token.line},{token.column}: unexpected {found}") from None
        raise _invalid(3, str(error)) from None


def _invalid(version: int, message: str) -> FileError:
    detail = re.sub(r"^(?:<input>:|L)?(\d+)[,:]C?\d+:", r"line \1:", " ".join(message.split()))
    return FileError(f"cannot be read as OpenQASM {version}: {detail[:200]}")
