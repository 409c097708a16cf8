"""``qudit-perfect build``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.build_report import Build, print_report, record_of
from qudit_perfect.cli.inputs import (
    NameOption,
    PhasesOption,
    QubitsOption,
    RootOption,
    parse_qubits,
    read_matrix,
)
from qudit_perfect.cli.output import JsonFlag, finish, print_json

if TYPE_CHECKING:
    from qudit_perfect.support.arrays import ComplexArray
    from qudit_perfect.theory.sources import Source

# The most entries of a .npy file: 1 GiB.
_MAX_ENTRIES = 2**26


def build(
    order: Annotated[
        int | None, typer.Argument(help="The dimension of each qudit. By default 6.")
    ] = None,
    variant: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="standard, or for order 6: sparse, symmetric, family, rather1, rather2, rather3.",
        ),
    ] = None,
    theta: Annotated[
        float | None, typer.Option(help="The member of the order-6 family: 0 to π, in radians.")
    ] = None,
    matrix: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Build your own two-unitary.")
    ] = None,
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    parties: Annotated[
        int, typer.Option(metavar="N", help="The number of legs. An odd number gives a state.")
    ] = 4,
    state: Annotated[bool, typer.Option("--state", help="Build the state, not the gate.")] = False,
    form: Annotated[
        str | None,
        typer.Option(help="figure, compact or local. By default figure, or compact for a device."),
    ] = None,
    prefer: Annotated[str, typer.Option(help="What to keep lowest: count or depth.")] = "count",
    backend: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compile for a device, such as fake_fez.")
    ] = None,
    qubits: QubitsOption = None,
    effort: Annotated[
        float | None, typer.Option(help="How long to compile, as a multiple of the default.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write .qasm, .qasm2, .qpy, .npy, .png, .svg or .pdf.")
    ] = None,
    qasm_version: Annotated[
        int | None, typer.Option(min=2, max=3, help="The OpenQASM of a .qasm file. By default 3.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Build a perfect tensor's circuit, run it on Aer and check it.

    \b
    Example: qudit-perfect build 6 --variant symmetric --out gate.qasm
             qudit-perfect build 4 --parties 6 --state --form local
             qudit-perfect build 3 --state --form local --backend fake_fez
    """
    from qudit_perfect.hardware.devices import as_runner
    from qudit_perfect.simulation.verification import require_verifiable

    if (effort, qubits) != (None, None) and backend is None:
        flag = "--qubits" if effort is None else "--effort"
        raise qp.InputError(f"{flag} says how to compile, so it needs --backend")
    chosen = parse_qubits(qubits)
    if matrix is None and (root, phases, name) != (None, None, None):
        raise qp.InputError("--root, --phases and --name say how to read a file, and need --matrix")
    own = None if matrix is None else read_matrix(matrix, root, phases, name)
    source, order, variant, theta = _source(order, variant, theta, own, parties)
    _check_out(out, qasm_version, parties * math.log2(order))
    require_verifiable(order, parties)
    device = None if backend is None else as_runner(backend)
    state, form = state or parties % 2 == 1, form or ("figure" if backend is None else "compact")
    make = qp.ame_circuit if state else qp.perfect_tensor_circuit
    circuit = make(source, form, parties=parties, prefer=prefer)
    result, compiled = qp.verify(circuit, source, parties=parties), None
    if device is not None:
        effort = 1.0 if effort is None else effort
        compiled = qp.compile_for(
            circuit, device, state=state, initial_layout=chosen, prefer=prefer, effort=effort
        )
    built = Build(order, variant, theta, form, state, circuit, result, compiled)
    if out is not None:
        _write(out, built, qasm_version)
    if as_json:
        print_json(record_of(built))
    else:
        print_report(built)
        if out is not None:
            print(f"Wrote {out}")
    finish(bool(result))


def _source(
    order: int | None,
    variant: str | None,
    theta: float | None,
    matrix: "ComplexArray | None",
    parties: int,
) -> "tuple[Source, int, str | None, float | None]":
    """The tensor that the options name, with its order, its name and its θ."""
    from qudit_perfect.support.validation import as_integer
    from qudit_perfect.theory.sources import DEFAULT_THETA, resolve_source

    as_integer(parties, "--parties", minimum=2)
    named = {"--matrix": None if matrix is None else "FILE", "--theta": theta, "--variant": variant}
    given = [flag for flag, value in named.items() if value not in (None, "standard")]
    if given and parties != 4:
        raise qp.InputError(f"{given[0]} names a tensor with 4 parties, not {parties}")
    if (matrix is not None and (variant, theta) != (None, None)) or (
        theta is not None and variant not in (None, "family")
    ):
        flags = [flag for flag, value in named.items() if value is not None]
        raise qp.InputError(f"{' and '.join(flags)} name different tensors: give just one")
    if matrix is not None:
        tensor = resolve_source(matrix)
        if order not in (None, tensor.order):
            raise qp.InputError(f"the matrix has order {tensor.order}, not {order}")
        return tensor, tensor.order, None, None
    order = as_integer(6 if order is None else order, "order", minimum=2)
    if not given:
        return order, order, "sparse" if (order, parties) == (6, 4) else variant, None
    if order != 6:
        raise qp.InputError(f"{given[0]} {named[given[0]]} is for order 6, not for order {order}")
    if variant is None or variant == "family":
        theta = DEFAULT_THETA if theta is None else theta
        return qp.artisanal_family(theta), order, "family", theta
    return resolve_source(variant), order, variant, None


def _check_out(out: Path | None, version: int | None, entry_bits: float) -> None:
    """Refuse a file that could not be written, before the work is done."""
    from qudit_perfect.files.circuits.export import CIRCUIT_SUFFIXES
    from qudit_perfect.plots.canvas import PICTURE_SUFFIXES
    from qudit_perfect.support.atomic import require_writable

    suffix = out.suffix.lower() if out else ""
    if version is not None and suffix not in (".qasm", f".qasm{version}"):
        raise qp.InputError(f"--qasm-version {version} needs an --out that ends in .qasm")
    if out is None:
        return
    suffixes = (*CIRCUIT_SUFFIXES, ".npy", *PICTURE_SUFFIXES)
    if suffix not in suffixes:
        raise qp.FileError(f"cannot write {out}: --out must end in {', '.join(suffixes)}")
    if suffix == ".npy" and entry_bits > math.log2(_MAX_ENTRIES):
        raise qp.TooLargeError(
            f"cannot write {out}: the tensor has about 2^{entry_bits:.0f} entries, and the limit "
            "is 2^26. Write the circuit, as .qasm or .qpy"
        )
    require_writable(out)


def _write(out: Path, built: Build, version: int | None) -> None:
    from qudit_perfect.files.circuits.export import CIRCUIT_SUFFIXES
    from qudit_perfect.support.atomic import save_array

    circuit = built.circuit if built.compiled is None else built.compiled
    if out.suffix.lower() in CIRCUIT_SUFFIXES:
        qp.save_circuit(circuit, out, version=version, on_device=built.compiled is not None)
    elif out.suffix.lower() != ".npy":
        qp.save_figure(qp.plot_circuit(circuit), out)
    elif (matrix := built.result.matrix) is None:
        save_array(
            (qp.statevector if built.is_state else qp.logical_unitary)(circuit, "qudit"), out
        )
    elif built.is_state:
        shape = (built.order,) * built.result.parties
        save_array(matrix.reshape(shape) / math.sqrt(len(matrix)), out)
    else:
        save_array(matrix, out)
