"""The records of the releases, and the rules by which today's package keeps or breaks them."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(folder for folder in (Path(__file__).parent / "releases").iterdir() if folder.is_dir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_bytes())


def each_entry(part):
    """Runs a test for each entry of a part, in each release."""
    cases = [
        pytest.param(release, name, entry, id=f"{release.name}-{name[:70]}")
        for release in RELEASES
        for name, entry in recorded(release, part).items()
    ]
    return pytest.mark.parametrize(("release", "name", "entry"), cases)


def broken(then, now):
    """The entries that are gone or changed. There may be new ones, and a list may have grown."""
    faults = []
    for name, old in then.items():
        if name not in now:
            faults.append(f"{name} is gone")
        elif isinstance(old, list):
            faults += [f"{name} has lost {item}" for item in old if item not in now[name]]
        elif now[name] != old:
            faults.append(f"{name} was {old}, and is {now[name]}")
    return faults


def broken_calls(then, now):
    """The names that are gone, and the calls that would fail or mean something else."""
    faults = []
    for name, old in then.items():
        if name not in now:
            faults.append(f"{name} is gone")
        elif old is not None and now[name] is None:
            faults.append(f"{name} can no longer be called")
        elif old is not None:
            faults += [f"{name}: {fault}" for fault in _broken_arguments(_parsed(old), _parsed(now[name]))]
    return faults


def _parsed(arguments):
    """By name: the position, the kind, and the default as text, which is empty if there is none."""
    parsed = {}
    for position, argument in enumerate(arguments):
        kind, _, rest = argument.partition(" ")
        name, _, default = rest.partition("=")
        parsed[kind if kind.startswith("VAR_") else name] = position, kind, default  # No call names *args or **kwargs.
    return parsed


def _broken_arguments(then, now):
    for name, (position, kind, default) in then.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        new_position, new_kind, new_default = now[name]
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} was {kind}, and is {new_kind}"
        elif "POSITIONAL" in kind and new_position != position:
            yield f"{name} has moved"
        if default and new_default != default:
            yield f"{name} was {default} by default, and is {new_default or 'required'}"
    for name, (_, kind, default) in now.items():
        if name not in then and not default and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def changed_values(then, now, tolerance, place=""):
    """Where nested values differ: numbers by more than a relative tolerance, and all else at all."""
    if isinstance(then, dict) and isinstance(now, dict) and list(then) == list(now):
        pairs = [(f"{place}.{key}", then[key], now[key]) for key in then]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        pairs = [(f"{place}[{i}]", then[i], now[i]) for i in range(len(then))]
    else:
        expected = pytest.approx(then, rel=tolerance) if isinstance(then, float) else then
        return [] if now == expected else [f"{place} was {then}, and is {now}"]
    return [fault for where, old, new in pairs for fault in changed_values(old, new, tolerance, where)]
