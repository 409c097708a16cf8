"""A program written against a release keeps working. scripts/record_release.py made the records."""

import json
from pathlib import Path

import pytest

import record_release

RECORDS = sorted(Path(__file__).parent.glob("*/interface.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(params=RECORDS, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def breaks(old, new):
    """The ways in which a call that fitted the old parameters could fail or change its meaning."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"{name} has another default"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and name not in [each[0] for each in old]:
            yield f"{name} is new and required"


def test_names_and_parameters(released):
    today = record_release.python_interface()
    assert not released["python"].keys() - today.keys()
    for name, old in released["python"].items():
        assert old is None or not list(breaks(old, today[name])), name


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, c=1: 0, "b is gone"),
        (lambda b, a=0: 0, "a has moved"),
        (lambda a, *, b=1: 0, "b has moved"),
        (lambda a, b=2: 0, "b has another default"),
        (lambda a, b=1, *, c: 0, "c is new and required"),
    ],
)
def test_a_break_is_noticed(changed, fault):
    old = record_release.parameters(lambda a, b=1: 0)
    assert fault in breaks(old, record_release.parameters(changed))
    assert not list(breaks(old, record_release.parameters(lambda a, b=1, c=2, *, d=3: 0)))


def test_commands_and_flags(released):
    today = record_release.command_interface()
    for name, old in released["commands"].items():
        assert set(old["flags"]) <= set(today[name]["flags"]), name
        assert old["arguments"] <= today[name]["arguments"], name
        assert old["required"] >= today[name]["required"], name


def test_entry_points(released):
    assert set(released["entry_points"]) <= set(record_release.entry_points())


def test_json_keys(released):
    for call, keys in record_release.json_keys(list(released["json"])).items():
        assert set(released["json"][call]) <= set(keys), call
