"""What ``qudit-perfect certify`` prints."""

from pathlib import Path

import qudit_perfect as qp
from qudit_perfect.cli.output import Row, print_json, print_table

_NUMBERS = dict(enumerate(["two", "three", "four", "five", "six", "seven", "eight"], 2))


def print_plan(
    plan: "qp.CertificationPlan", path: Path, folder: Path | None, as_json: bool
) -> None:
    """Say what was written, and what to do next."""
    if as_json:
        record = {"file": str(path), "backend": plan.backend, "seed": plan.seed}
        sizes = {"shots": plan.shots, "num_circuits": plan.num_circuits, "jobs": len(plan.batches)}
        print_json(record | sizes | {"qubits": plan.qubits, "folder": folder and str(folder)})
    elif folder is None:
        print(
            f"Wrote {path}: {plan.shots:,} shots of {plan.num_circuits:,} circuits in "
            f"{len(plan.batches)} jobs, for {plan.backend}.\n"
            f"Run it with: qudit-perfect certify --run {path}"
        )
    else:
        count = sum(len(plan.batches[index].settings) for index in plan.pending)
        where = "" if path.parent == folder else f" --analyse {path}"
        print(
            f"Wrote {count:,} circuits to {folder}, on the qubits {_listed(plan.qubits)}.\n"
            f"Run each for the shots that {folder / 'circuits.csv'} lists, and save the counts of "
            f"NAME.qasm beside it as NAME.json.\n"
            f"Then: qudit-perfect certify{where} --counts {folder}"
        )


def print_record(result: "qp.FidelityCertificate", notes: list[str]) -> None:
    """The result as JSON."""
    verdicts = ("fidelity", "entangled", "undecided", "schmidt_rank")
    comma = "," * (len(result.dims) > 10)
    ranks = {comma.join(map(str, side)): rank for side, rank in result.schmidt_ranks.items()}
    record = {name: getattr(result, name) for name in verdicts} | vars(result)
    print_json(record | {"schmidt_ranks": ranks, "notes": notes})


def print_report(result: "qp.FidelityCertificate", notes: list[str]) -> None:
    """The result in words."""
    count, (low, high) = len(result.dims), result.interval
    parties = f"{_NUMBERS.get(count, count)}-party"
    mark = " (simulated)" * bool(result.simulated)
    rows: list[Row] = [
        (f"Fidelity{mark}", None, f"{result.fidelity:.4f}"),
        (f"{100 * result.confidence:g}% interval", None, f"{low:.4f} to {high:.4f}"),
        ("Leakage", None, f"{result.leakage:.4f}"),
        (
            f"Genuine {parties} entanglement",
            None if result.undecided else result.entangled,
            f"proved by a fidelity above {result.threshold:.4f}",
        ),
        ("Schmidt rank across every cut", None, f"at least {result.schmidt_rank}"),
    ]
    if result.mitigated_fidelity is not None:
        value = f"{result.mitigated_fidelity:.4f} +/- {result.mitigated_error:.4f}"
        rows.append(("Readout-corrected fidelity", None, f"{value}: an estimate, no proof"))
    source = {
        True: f"Simulated on {result.backend}",
        False: f"Run on {result.backend}",
        None: "From counts that you supplied",
    }[result.simulated]
    is_long = count > 8 and len(set(result.dims)) == 1
    qudits = f"{count} qudits of dimension {result.dims[0]}"
    print(
        f"{source}: {result.shots:,} shots of {result.num_circuits:,} circuits.\n"
        f"{qudits if is_long else f'Qudits of dimensions {result.dims}'}, on the qubits "
        f"{_listed(result.qubits)}.\n{result.two_qubit_gates} two-qubit gates prepare the state, "
        f"and {result.readout_two_qubit_gates:.1f} on average change the bases.\n"
    )
    print_table(rows)
    print()
    for note in notes:
        print(f"Note: {note}.")
    state = "the simulated state" if result.simulated else "the state"
    if result.entangled:
        print(f"Certified: {state} is genuinely {parties} entangled.")
    elif result.undecided:
        print("Undecided: too few shots for a verdict, since the interval holds the threshold.")
    elif result.threshold > 1 - 1e-9:
        print(
            "Not certified: the target is a product across a cut, so no fidelity proves anything."
        )
    else:
        print(f"Not certified: the fidelity of {state} is too low to prove entanglement.")


def _listed(qubits: tuple[int, ...]) -> str:
    if len(qubits) > 2 and qubits == tuple(range(qubits[0], qubits[-1] + 1)):
        return f"{qubits[0]} to {qubits[-1]}"
    return ",".join(map(str, qubits))
