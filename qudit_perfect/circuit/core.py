"""All of a qudit circuit but its list of gates: wires, composition, outcomes and parameters."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from copy import deepcopy
from typing import TYPE_CHECKING, Any, NoReturn, Self

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping

from qudit_perfect.circuit.outcomes import (
    as_outcome_name,
    named_outcomes,
    never_measured,
    new_names,
    replay,
)
from qudit_perfect.circuit.program import Apply, Branch, Measure, Noise, Pause, read_program
from qudit_perfect.circuit.register import Qudit, QuditRegister
from qudit_perfect.circuit.text import draw
from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, OUTCOMES_KEY, qubit_groups, width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.gates.controlled import dims_of
from qudit_perfect.gates.parametric import as_bindings
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.validation import as_choice, as_index, as_qudits
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit
from qudit_perfect.synthesis.records import dims_in_name, has_lost_layout, new_circuit
from qudit_perfect.synthesis.templates import FRAME_KEY

Wire = int | Qudit
Wires = Wire | Iterable[Wire]

#: Metadata that describes a whole circuit, and so is outdated by any change to it.
_CLAIMS = (FRAME_KEY, KIND_KEY)
_OBSTACLES = {Measure: "a measurement", Noise: "noise", Branch: "a condition"}


class CircuitCore:
    """The base of ``QuditCircuit``."""

    def __init__(
        self,
        *qudits: int | QuditRegister | Iterable[int] | Iterable[QuditRegister],
        size: int | None = None,
    ) -> None:
        listed: list = list(qudits)
        if len(listed) == 1 and isinstance(listed[0], Iterable):
            listed = listed if isinstance(listed[0], QuditRegister | str) else list(listed[0])
        if not listed or size is not None or not all(isinstance(r, QuditRegister) for r in listed):
            listed = [QuditRegister(listed, size=size)]
        self.registers: tuple[QuditRegister, ...] = tuple(listed)
        self.dims: Dims = tuple(dim for register in listed for dim in register.dims)
        names = [r.name or ("q" if len(listed) == 1 else f"q{i}") for i, r in enumerate(listed)]
        if len(set(names)) < len(names) or len(set(listed)) < len(listed):
            raise InputError(f"registers must be distinct and have distinct names, not {names}")
        sizes = {name: register.num_qubits for register, name in zip(listed, names, strict=True)}
        self._circuit = new_circuit(self.dims, sizes)
        self._groups = qubit_groups(self.dims)
        self._indices = {q: i for i, q in enumerate(q for register in listed for q in register)}
        self._touched: set[int] = set()
        self._open_conditions = 0
        self._unopened_condition: str | None = None

    @property
    def num_qudits(self) -> int:
        """The number of qudits."""
        return len(self.dims)

    @property
    def num_qubits(self) -> int:
        """The number of qubits under them."""
        return self._circuit.num_qubits

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The Parameters that are still unbound, in Qiskit's order."""
        return tuple(self._circuit.parameters)

    @property
    def outcomes(self) -> dict[str, int]:
        """The name of each outcome that ``measure`` records, and its number of levels."""
        return named_outcomes(self._circuit)

    def qubits(self, qudits: Wires) -> list[int]:
        """The qubits under some qudits, for use with plain Qiskit gates on ``to_qiskit()``."""
        return [qubit for qudit in self._resolve(qudits) for qubit in self._groups[qudit]]

    def depth(self) -> int:
        """The number of layers of qudit operations. As in Qiskit, a barrier is not a layer.

        >>> qp.QuditCircuit([3, 3]).fourier(0).x(1).cx(0, 1).depth()
        2
        """
        return self._finished().depth()

    def draw(self, output: str = "text", *, width: int = 80, ascii_only: bool | None = None) -> Any:
        """The text of ``qp.draw``, or for ``"mpl"`` the figure of ``qp.plot_circuit``."""
        if as_choice(output, ("text", "mpl"), "output") == "text":
            return draw(self, width=width, ascii_only=ascii_only)
        import qudit_perfect  # pictures are a layer above, and load only when asked for

        return qudit_perfect.plot_circuit(self)

    def to_qiskit(self) -> QuantumCircuit:
        """A plain ``QuantumCircuit``, with the dimensions in ``metadata["qudit_dims"]``."""
        return self._finished().copy()

    def copy(self) -> Self:
        """A circuit with the same registers and gates, to be changed apart from this one."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _circuit=self.to_qiskit(), _touched=set(self._touched))
        return twin

    __copy__ = copy

    def append(self, gate: Gate | QuditChannel, qudits: Wires) -> Self:
        """Apply one of our gates or channels, or a Qiskit gate to qudits of two levels.

        >>> from qiskit.circuit.library import CXGate, XGate
        >>> qp.sample(qp.QuditCircuit([2, 3, 2]).append(XGate(), 2).append(CXGate(), [2, 0]), 5)
        Counts({(1, 0, 1): 5}, leaked=0)
        """
        dims = gate.dims if isinstance(gate, QuditChannel) else dims_of(gate)
        indices = self._resolve(qudits)
        if dims != self._dims(indices):
            raise InputError(
                f"{gate.label or gate.name} acts on dimensions {dims}, but qudits {list(indices)} "
                f"have dimensions {self._dims(indices)}"
            )
        if gate.is_parameterized():
            self._require_distinct(p for a in gate.params for p in getattr(a, "parameters", ()))
        self._circuit.append(gate, self._touch(indices))
        return self

    def compose(
        self,
        other: AnyCircuit,
        qudits: Wires | None = None,
        *,
        rename: Mapping[str, str] | None = None,
        inplace: bool = True,
    ) -> Self:
        """Apply a whole circuit, to all qudits or to the listed ones.

        Args:
            rename: New names for outcomes of ``other``. The rest keep theirs, and so replace any
                outcome of the same name that this circuit has recorded.
            inplace: Change this circuit, as every gate does. Qiskit's default is the opposite.

        >>> qp.sample(qp.QuditCircuit([2, 3]).compose(qp.QuditCircuit([3]).x(0), [1]), shots=5)
        Counts({(0, 1): 5}, leaked=0)
        """
        if not inplace:
            return self.copy().compose(other, qudits, rename=rename)
        indices = self._resolve(range(self.num_qudits) if qudits is None else qudits)
        inner = as_qiskit(other)
        outcomes = named_outcomes(inner)
        if inner.num_clbits > width(*outcomes.values()) or inner.layout or has_lost_layout(inner):
            raise InputError(
                "other must be a circuit with no device layout, and no classical bits but the "
                "named outcomes of a QuditCircuit"
            )
        dims, size = self._dims(indices), width(*self._dims(indices))
        theirs = tuple(inner.metadata.get(DIMS_KEY) or dims_in_name(inner) or dims)
        if theirs != dims or inner.num_qubits != size:
            raise InputError(
                f"other has dimensions {theirs} on {inner.num_qubits} qubits, but qudits "
                f"{list(indices)} have dimensions {dims} on {size}"
            )
        self._require_distinct(inner.parameters)
        places: dict = {}
        names = new_names(outcomes, rename)
        for register in inner.cregs:
            places[register] = self._register(names[register.name], outcomes[register.name])
            places.update(zip(register, places[register], strict=True))
        is_all = not (self._circuit.data or self._open_conditions) and indices == tuple(
            range(self.num_qudits)
        )
        qubits = self._touch(indices)
        if rename or (self._open_conditions and outcomes):
            replay(inner, self._circuit, places | dict(zip(inner.qubits, qubits, strict=True)))
            self._circuit.global_phase += inner.global_phase
        else:
            clbits = [places[bit] for bit in inner.clbits]
            self._circuit.compose(inner, qubits, clbits, inplace=True)
        for key in _CLAIMS:
            if is_all and key in inner.metadata:
                self._circuit.metadata[key] = deepcopy(inner.metadata[key])
        return self

    def inverse(self) -> Self:
        """A new circuit that undoes this one, which must hold only gates.

        >>> qp.sample(qp.QuditCircuit([6]).x(0).inverse(), shots=5)
        Counts({(5,): 5}, leaked=0)
        """
        for statement in read_program(self._finished()):
            if not isinstance(statement, Apply | Pause):
                obstacle = _OBSTACLES.get(type(statement), "a reset")
                raise InputError(f"the circuit has {obstacle}, and so it has no inverse")
        twin = self.copy()
        twin._circuit = self._circuit.inverse()
        twin._circuit.metadata = {DIMS_KEY: list(self.dims)}
        twin._circuit.name = self._circuit.name
        return twin

    def assign_parameters(self, values: Mapping | Iterable, inplace: bool = False) -> Self:
        """The circuit with numbers, or other Parameters, in place of its Parameters.

        Args:
            values: A mapping from Parameters, their names or ParameterVectors. Or a list with a
                value for each of ``parameters``.
            inplace: Change this circuit. As in Qiskit, the default is to return a new one.

        >>> from qiskit.circuit import Parameter
        >>> theta = Parameter("θ")
        >>> circuit = qp.QuditCircuit([3]).rx(0, theta, levels=(0, 2))
        >>> qp.sample(circuit.assign_parameters({theta: np.pi}), shots=5)
        Counts({(2,): 5}, leaked=0)
        """
        bound = as_bindings(self._finished().parameters, values)
        result = self if inplace else self.copy()
        result._circuit.assign_parameters(bound, inplace=True)
        return result

    def barrier(self, qudits: Wires | None = None, *more: Wire) -> Self:
        """Keep the transpiler from moving gates across this point, on all qudits or on some."""
        first = self._resolve(range(self.num_qudits) if qudits is None else qudits)
        self._circuit.barrier(self.qubits([*first, *more]))
        return self

    def measure(self, qudit: Wire, name: str | None = None) -> Self:
        """Measure a qudit's level, and record it as the outcome ``name``.

        The default name is ``"m"`` and the qudit's index. A name that is used again keeps only the
        later outcome, as a classical bit does in Qiskit.

        >>> qp.sample(qp.QuditCircuit([3]).x(0).measure(0, "a").x(0), shots=5)["a"]
        Counts({(1,): 5}, leaked=0)
        """
        if isinstance(qudit, Iterable):
            raise InputError("measure takes one qudit and one name: call it once for each qudit")
        (index,) = self._resolve([qudit])
        register = self._register(f"m{index}" if name is None else name, self.dims[index])
        self._circuit.measure(self._touch([index]), register)
        return self

    def reset(self, qudits: Wires) -> Self:
        """Return qudits to level 0, whatever their state. They may then be prepared again.

        >>> qp.sample(qp.QuditCircuit([6]).fourier(0).reset(0), shots=5)
        Counts({(0,): 5}, leaked=0)
        """
        indices = self._resolve(qudits)
        self._circuit.reset(self._touch(indices))
        if not self._open_conditions:
            self._touched.difference_update(indices)
        return self

    def if_outcome(self, name: str, level: int) -> AbstractContextManager[Self]:
        """A ``with`` block that runs only in the shots in which the outcome ``name`` is ``level``.

        >>> circuit = qp.QuditCircuit([3, 2]).x(0, power=2).measure(0, "a")
        >>> with circuit.if_outcome("a", 2):
        ...     _ = circuit.x(1)
        >>> qp.sample(circuit, shots=5)
        Counts({(2, 1): 5}, leaked=0, outcomes=['a'])
        """
        if not isinstance(name, str) or name not in (outcomes := self.outcomes):
            raise never_measured(name, self.outcomes)
        level = as_index(level, outcomes[name], "level")
        self._unopened_condition = f"if_outcome({name!r}, {level})"
        return self._block(self._register(name, outcomes[name]), level)

    @contextmanager
    def _block(self, register: ClassicalRegister, level: int) -> Iterator[Self]:
        self._unopened_condition = None
        self._open_conditions += 1
        try:
            with self._circuit.if_test((register, level)):
                yield self
        finally:
            self._open_conditions -= 1

    if not TYPE_CHECKING:  # or type checkers would accept any attribute

        def __getattr__(self, name: str) -> NoReturn:
            advice = ""
            if isinstance(gate := get_standard_gate_name_mapping().get(name), Gate):
                advice = f": on qudits of two levels, append Qiskit's {gate.base_class.__name__}"
            elif not name.startswith("_") and hasattr(QuantumCircuit(), name):
                advice = ", but the QuantumCircuit from its to_qiskit() has"
            raise AttributeError(f"QuditCircuit has no attribute {name!r}{advice}")

    def __repr__(self) -> str:
        return f"<QuditCircuit on dims {self.dims} with {len(self._circuit)} gates>"

    def _finished(self) -> QuantumCircuit:
        if self._open_conditions:
            raise InputError("the circuit is unfinished inside 'with if_outcome': leave it first")
        return self._circuit

    def _touch(self, indices: Iterable[int]) -> list[int]:
        """The qubits for a new instruction, after which a recorded frame no longer holds."""
        if call := self._unopened_condition:  # or the instruction would run in every shot
            self._unopened_condition = None
            raise InputError(f"{call} needs a block: put its gates under 'with circuit.{call}:'")
        self._touched.update(indices)
        for key in _CLAIMS:
            self._circuit.metadata.pop(key, None)
        return self.qubits(indices)

    def _register(self, name: str, dim: int) -> ClassicalRegister:
        """The register of an outcome. It is made on first use."""
        known = self._circuit.metadata.get(OUTCOMES_KEY, {})
        if as_outcome_name(name, self._circuit) not in known:
            self._circuit.add_register(ClassicalRegister(width(dim), name))
            self._circuit.metadata[OUTCOMES_KEY] = known | {name: dim}
        elif known[name] != dim:
            raise InputError(
                f"the outcome {name!r} has {known[name]} levels, and so cannot record one of {dim}"
            )
        return next(register for register in self._circuit.cregs if register.name == name)

    def _require_distinct(self, parameters: Iterable[Parameter]) -> None:
        for parameter in parameters:
            if self._circuit.get_parameter(parameter.name, parameter) != parameter:
                raise InputError(f"the circuit already has another Parameter {parameter.name!r}")

    def _resolve(self, qudits: Wires) -> tuple[int, ...]:
        listed = list(qudits) if isinstance(qudits, Iterable) else [qudits]
        for qudit in listed:
            if isinstance(qudit, Qudit) and qudit not in self._indices:
                raise InputError(f"{qudit.register!r} is not one of this circuit's registers")
        indices = [self._indices[q] if isinstance(q, Qudit) else q for q in listed]
        return as_qudits(indices, self.num_qudits)

    def _dims(self, indices: Iterable[int]) -> Dims:
        return tuple(self.dims[index] for index in indices)
