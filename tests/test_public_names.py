"""A program that was written against a release keeps working.

``tests/data/public-names.json`` holds what has been released. To add what is new, run
``python -m tests.test_public_names``.
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest

import mne_relica as relica
from mne_relica import cli

RELEASED = Path(__file__).parent / "data" / "public-names.json"
STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def _public():
    names = {name: getattr(relica, name) for name in relica.__all__}
    del names["simulation"]
    return names | {n: getattr(relica.simulation, n) for n in relica.simulation.__all__}


def _arguments(function):
    """Name each argument with its place, if it has one, and its default."""
    parameters = inspect.signature(function).parameters.values()
    return [
        (f"{place}:" if p.kind == p.POSITIONAL_OR_KEYWORD else STARS.get(p.kind, ""))
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}")
        for place, p in enumerate(parameters)
    ]


def _flags():
    from mne_relica.cli._arguments import make_parser

    commands = make_parser()._subparsers._group_actions[0].choices
    return {
        f"mne-relica {name}": [
            f"{flag}={action.default!r}"
            for action in command._actions
            for flag in action.option_strings
        ]
        for name, command in commands.items()
    }


def interface():
    found = {"cli.main": _arguments(cli.main)} | _flags()
    for name, item in _public().items():
        if not inspect.isclass(item):
            found[name] = _arguments(item)
            continue
        own = [vars(c) for c in item.__mro__ if c.__module__.startswith("mne_relica")]
        members = {key for keys in own for key in keys}
        if dataclasses.is_dataclass(item):
            members |= {field.name for field in dataclasses.fields(item)}
        found[name] = sorted(key for key in members if not key.startswith("_"))
        for key in found[name]:
            if inspect.isfunction(method := getattr(item, key, None)):
                found[f"{name}.{key}"] = _arguments(method)
    return {name: " ".join(parts) for name, parts in sorted(found.items())}


def _parts(text):
    return set(re.split(r"(?<!,) ", text)) - {""}


@pytest.mark.parametrize(("name", "released"), json.loads(RELEASED.read_text()).items())
def test_released_names_keep_their_arguments_and_defaults(name, released):
    present, released = _parts(interface()[name]), _parts(released)
    assert released <= present
    if not inspect.isclass(_public().get(name)):
        assert all("=" in new or "*" in new for new in present - released)


def test_the_manual_lists_every_public_name():
    page = (Path(__file__).parents[1] / "doc" / "api.rst").read_text()
    assert set(re.findall(r"^   (\w+)$", page, re.MULTILINE)) == set(_public())


if __name__ == "__main__":
    RELEASED.write_text(json.dumps(interface(), indent=1) + "\n")
