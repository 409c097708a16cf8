"""Reading the counts of exported circuits back into their plan."""

import copy
import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from qudit_perfect.encoding import width
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.certification.export import LIST_NAME, PLAN_NAME
from qudit_perfect.files.certification.tallies import read_tally, unwrapped
from qudit_perfect.files.content import blaming
from qudit_perfect.hardware.backends import QiskitCounts
from qudit_perfect.hardware.certification.certificate import analyse_certification
from qudit_perfect.hardware.certification.outcomes import as_counts, is_decimal
from qudit_perfect.hardware.certification.plan import (
    Batch,
    CertificationPlan,
    checked_counts,
    circuit_name,
)
from qudit_perfect.hardware.certification.resuming import holding
from qudit_perfect.hardware.certification.storage import as_plan, save_certification
from qudit_perfect.support.atomic import StrPath, as_path
from qudit_perfect.support.validation import as_choice

_SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".counts")
_NAME = re.compile(r"job[0-9]+_circuit[0-9]+", re.IGNORECASE)


def import_counts(
    plan: CertificationPlan | StrPath,
    folder: StrPath,
    *,
    first_bit: str | None = None,
    lost_at_random: bool = False,
) -> CertificationPlan:
    """Record the counts of the circuits that ``export_certification`` wrote, and return the plan.

    Counts that do not fit the plan are refused, and then nothing is changed.

    Args:
        plan: A plan, or its file, which then gets the counts.
        folder: It has a file for each circuit, with the circuit's name and ``.json``, ``.csv`` or
            ``.txt``. Or it has, or is, one JSON file that maps those names to counts.
        first_bit: Where classical bit 0 stands in an outcome: ``"right"``, as in Qiskit, or
            ``"left"``. By default it is right, and counts that fit far better the other way round
            are refused.
        lost_at_random: Your word that a circuit's number of shots, where it is not the planned
            one, has nothing to do with their outcomes.

    >>> plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), shots=400)
    >>> folder = getfixture("tmp_path") / "out"
    >>> for file in qp.export_certification(plan, folder):
    ...     _ = file.with_suffix(".json").write_text('{"00": 50, "0x3": 50}')
    >>> qp.import_counts(plan, folder, lost_at_random=True).pending
    []
    """
    if first_bit is not None:
        as_choice(first_bit, ("left", "right"), "first_bit")
    path = plan if isinstance(plan, str | os.PathLike) else None
    with holding(path):
        loaded = as_plan(plan)
        found = _read_folder(as_path(folder, "folder"), width(*loaded.dims))
        with blaming(folder):
            if first_bit is None:
                _require_bit_order(loaded, found, lost_at_random)
            given = _reversed(found) if first_bit == "left" else found
            batches = _filled(loaded, given, lost_at_random)
            _require_nothing_replaced(loaded, batches)
        loaded.batches[:] = batches
        if path is not None:
            save_certification(loaded, path)
    return loaded


def _read_folder(folder: Path, size: int) -> dict[str, QiskitCounts]:
    """The counts under the name of each circuit."""
    try:
        files = [folder] if folder.is_file() else sorted(folder.iterdir())
    except OSError as error:
        raise FileError(f"cannot read {folder}: {error.strerror}") from None
    found: dict[str, tuple[Path, Any]] = {}
    for file in files:
        is_ours = file.name in (LIST_NAME, PLAN_NAME) or file.name.startswith(".")
        if file != folder and (is_ours or file.suffix.lower() not in _SUFFIXES):
            continue
        with blaming(file):
            for name, counts in _named_counts(file, must_have=file == folder):
                if name in found:
                    raise FileError(f"the counts of {name} are also in {found[name][0].name}")
                found[name] = file, counts
    decimal, checked = is_decimal([counts for _, counts in found.values()], size), {}
    for name, (file, counts) in found.items():
        with blaming(file):
            checked[name] = as_counts(counts, size, decimal)
    return checked


def _named_counts(file: Path, must_have: bool) -> list[tuple[str, Any]]:
    if (name := _NAME.search(file.name)) is not None:
        return [(name[0].lower(), read_tally(file))]
    try:
        named = [(_NAME.search(str(key)), value) for key, value in read_tally(file).items()]
    except FileError:
        if must_have or _NAME.search(file.read_bytes()[:4096].decode(errors="ignore")):
            raise
        return []  # a note of the user's. Any circuit that lacks counts is named later.
    return [(match[0].lower(), unwrapped(value)) for match, value in named if match is not None]


def _filled(
    plan: CertificationPlan, found: dict[str, QiskitCounts], lost_at_random: bool
) -> list[Batch]:
    """Copies of the plan's batches with these counts."""
    names = [
        [circuit_name(index, place) for place in range(len(batch.settings))]
        for index, batch in enumerate(plan.batches)
    ]
    if strays := sorted(set(found).difference(*names)):
        raise InputError(f"the plan has no circuit {_listed(strays)}: these counts are of another")
    needed = [
        own
        for own, b in zip(names, plan.batches, strict=True)
        if not b.counts or found.keys() & own
    ]
    if lacking := [name for own in needed for name in own if name not in found]:
        raise InputError(
            f"there are no counts for {_listed(lacking)}. Those of a circuit go into a file of its "
            f"name, such as {lacking[0]}.json"
        )
    batches = []
    for index, (own, batch) in enumerate(zip(names, plan.batches, strict=True)):
        if own[0] in found:
            if not any(found[name] for name in own):
                raise InputError(f"the counts of {_listed(own)} hold no shot")
            for name in own:
                if (shots := sum(found[name].values())) > batch.shots and not lost_at_random:
                    raise InputError(
                        f"{name} has {shots:,} shots, but the plan asks for {batch.shots:,}. If "
                        "these are its counts, and no shot was dropped for its outcome, say so "
                        "with --lost-at-random"
                    )
            counts = checked_counts(plan, index, [found[name] for name in own])
            simulated = batch.simulated if counts == batch.counts else None
            batch = replace(
                batch, counts=counts, simulated=simulated, lost_at_random=bool(lost_at_random)
            )
        batches.append(batch)
    return batches


def _require_nothing_replaced(plan: CertificationPlan, batches: list[Batch]) -> None:
    for index, (old, new) in enumerate(zip(plan.batches, batches, strict=True)):
        if old.counts not in (None, new.counts):
            raise InputError(f"the plan already has other counts for job {index}")


def _require_bit_order(
    plan: CertificationPlan, found: dict[str, QiskitCounts], lost_at_random: bool
) -> None:
    """Refuse counts that are clearly written with the bits in the other order."""
    results = []
    for counts in (found, _reversed(found)):
        trial = copy.copy(plan)
        trial.batches = _filled(plan, counts, lost_at_random)
        with warnings.catch_warnings(action="ignore"):  # the true analysis will give them
            results.append(analyse_certification(trial))
    if results[1].interval[0] > results[0].interval[1]:
        raise InputError(
            f"the counts give a fidelity of {results[0].fidelity:.3f} with classical bit 0 on the "
            f"right, and of {results[1].fidelity:.3f} with it on the left: say where your provider "
            "puts it, with --first-bit left or --first-bit right"
        )


def _reversed(found: dict[str, QiskitCounts]) -> dict[str, QiskitCounts]:
    return {name: {bits[::-1]: n for bits, n in each.items()} for name, each in found.items()}


def _listed(names: list[str]) -> str:
    return ", ".join(names[:2]) + f" and {len(names) - 2:,} more" * (len(names) > 2)
