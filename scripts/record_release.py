"""Record what a release offers, and files that it writes, for ``tests/releases``.

Run it with the release checked out: ``python scripts/record_release.py tests/releases/COMMIT``.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np
import typer

import qudit_perfect as qp
from qudit_perfect.cli.main import app, main

#: The submodules that the manual imports, with the names that it takes from them.
DOCUMENTED = {
    "qudit_perfect.encoding": ["restrict_matrix"],
    "qudit_perfect.synthesis.permutation": ["permutation"],
}
#: One call for each kind of JSON object that the commands print. They run in this order.
CALLS = [
    "build 3 --out gate.npy",
    "build 3 --state",
    "check gate.npy --exact",
    "check function.npy --function",
    "check fourier.npy",
    "compare fourier.npy fourier.npy",
    "compare gate.npy gate.npy --under local",
    "certify 3 --shots 2000 --seed 1",
    "certify 3 --shots 2000 --seed 1 --plan plan.json",
    "search 3 --out hits --seed 1 --workers 1",
]


def parameters(function: Any) -> list[list[str | None]]:
    """The name, kind and default of each parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(owner: type) -> Iterator[tuple[str, Any]]:
    """The public attributes that our own classes define, and the fields of a dataclass."""
    for parent in owner.__mro__:
        if parent.__module__.startswith("qudit_perfect"):
            yield from ((n, getattr(owner, n)) for n in vars(parent) if not n.startswith("_"))
    if dataclasses.is_dataclass(owner):
        yield from ((field.name, None) for field in dataclasses.fields(owner))


def python_interface() -> dict[str, Any]:
    """The parameters of each public name, or None for what is not called."""
    names: dict[str, Any] = {}
    for name in qp.__all__:
        value = getattr(qp, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        names[name] = None if is_error else parameters(value)
        for member, each in members(value) if inspect.isclass(value) else ():
            names[f"{name}.{member}"] = parameters(each) if inspect.isroutine(each) else None
    for module, taken in DOCUMENTED.items():
        for name in taken:
            names[f"{module}:{name}"] = parameters(getattr(import_module(module), name))
    return names


def command_interface() -> dict[str, Any]:
    """The number of arguments of each command, its flags, and what it cannot do without."""
    group: Any = typer.main.get_command(app)
    return {
        name: {
            "arguments": sum(each.param_type_name == "argument" for each in command.params),
            "flags": [flag for each in command.params for flag in each.opts if flag[0] == "-"],
            "required": sum(each.required for each in command.params),
        }
        for name, command in {"": group, **group.commands}.items()
    }


def entry_points() -> list[str]:
    """The names by which Qiskit and the shell find us."""
    return sorted(f"{e.group}:{e.name}" for e in distribution("qudit-perfect").entry_points)


def key_paths(value: Any, prefix: str = "") -> set[str]:
    """Every key of a JSON value, with those that lead to it."""
    if isinstance(value, list):
        return {path for each in value for path in key_paths(each, prefix)}
    if not isinstance(value, dict):
        return set()
    return {
        path
        for key, each in value.items()
        for path in (prefix + key, *key_paths(each, f"{prefix}{key}/"))
    }


def json_keys(calls: list[str]) -> dict[str, list[str]]:
    """The keys that each call prints with --json."""
    keys = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.save("function.npy", qp.doubly_perfect(3).values)
        np.save("fourier.npy", np.fft.fft(np.eye(4)))
        for call in calls:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*call.split(), "--json"])
            keys[call] = sorted(key_paths(json.loads(out.getvalue())))
    return keys


def write_files(folder: Path) -> None:
    """A small file of each format, and the figures that were read from them."""
    for suffix in ("qasm", "qpy"):
        qp.save_circuit(qp.perfect_tensor_circuit(3, "figure"), folder / f"figure.{suffix}")
        qp.save_circuit(qp.ame_circuit(3, "local"), folder / f"local.{suffix}")
    ghz = qp.QuditCircuit(2, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    for name, backend in (("aer", None), ("device", "fake_manila")):
        result = qp.certify(ghz, backend, 3000, 1, path=folder / f"finished_{name}.json")
        plan = qp.load_certification(folder / f"finished_{name}.json")
        plan.batches[-1].counts = None
        qp.save_certification(plan, folder / f"unfinished_{name}.json")
        print(name, plan, result.fidelity, result.interval)
    qp.search_functions(3, out=folder / "search", hits=2, seed=1, workers=1)
    (folder / "search" / "search.lock").unlink(missing_ok=True)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir(parents=True)
    interface = {
        "python": python_interface(),
        "commands": command_interface(),
        "entry_points": entry_points(),
        "json": json_keys(CALLS),
    }
    lines = (
        f"{json.dumps(part)}: {json.dumps(entries)}"
        if isinstance(entries, list)
        else f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in interface.items()
    )
    (target / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    write_files(target)
