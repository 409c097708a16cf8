"""Backends by name."""

import difflib

from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import Runner, device_of, provider_errors
from qudit_perfect.support.extras import import_extra


def as_runner(backend: Runner | str | None) -> Runner:
    """The backend or sampler itself, or the one of that name. None is Aer with no noise."""
    if backend is None:
        return AerSimulator()
    if isinstance(backend, str):
        return _named(backend)
    device_of(backend)  # refuses anything else
    return backend


def _named(name: str) -> BackendV2:
    """``aer``; a fake IBM device as ``fake_fez``, ``FakeFez`` or ``fez``; or ``ibm_fez`` itself."""
    if name.lower() in ("aer", "aer_simulator"):
        return AerSimulator()
    feature = f"The backend {name!r} is not 'aer', and an IBM device"
    if name.startswith("ibm_"):
        runtime = import_extra("qiskit_ibm_runtime", "ibm", feature)
        with provider_errors(f"cannot open the backend {name!r} with your saved IBM account"):
            return runtime.QiskitRuntimeService().backend(name)
    provider = import_extra("qiskit_ibm_runtime.fake_provider", "ibm", feature)
    fakes = {
        _short(each): value
        for each, value in vars(provider).items()
        if isinstance(value, type) and getattr(value, "conf_filename", None)
    }
    if _short(name) not in fakes:
        near = difflib.get_close_matches(_short(name), fakes, n=2) or ["fez", "nighthawk"]
        raise InputError(
            f"unknown backend {name!r}: choose 'aer', a fake IBM device such as "
            f"{' or '.join(repr('fake_' + each) for each in near)}, or a real one such as 'ibm_fez'"
        )
    return fakes[_short(name)]()


def _short(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "").removeprefix("fake").removesuffix("v2")
