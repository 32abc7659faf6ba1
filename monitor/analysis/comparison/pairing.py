"""Telling from their names which two recordings are of one person."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.wording import some


def pair_up(first: Group, second: Group) -> tuple[Group, Group]:
    """The groups with partners in the same order, and a note on those left without one."""
    files = [[member.file for member in group.members] for group in (first, second)]
    pairs = max((_match(*map(keys, files)) for keys in (_stems, _distinctive)), key=len)
    if not pairs:
        raise InputError(
            f"no recording of {first.name} pairs with one of {second.name}. Give partners the same "
            "name, or names that differ only in a shared start or end, as 01_rest and 01_walk."
        )
    left, right = zip(*pairs, strict=True)
    return _only(first, left), _only(second, right)


def _only(group: Group, kept: Sequence[int]) -> Group:
    alone = [_path(m.file).name for index, m in enumerate(group.members) if index not in kept]
    notes = [f"{group.name}: left out for want of a partner: {some(alone)}."] if alone else []
    return replace(group, members=[group.members[i] for i in kept], notes=group.notes + notes)


def _match(left: Sequence[Hashable], right: Sequence[Hashable]) -> list[tuple[int, int]]:
    """Namesakes within a group make any pairing a guess."""
    if len(set(left)) < len(left) or len(set(right)) < len(right):
        return []
    place = {key: index for index, key in enumerate(right)}
    return [(index, place[key]) for index, key in enumerate(left) if key in place]


def _path(file: str) -> PureWindowsPath:
    """A table may come from any system, and this kind of path takes either slash."""
    return PureWindowsPath(file)


def _stems(files: Sequence[str]) -> Sequence[Hashable]:
    return [_path(file).stem.casefold() for file in files]


def _distinctive(files: Sequence[str]) -> Sequence[Hashable]:
    """The words and numbers of each path, without those that all begin or end with."""
    names = [
        [word.lstrip("0") for word in re.findall(r"\d+|[^\W\d_]+", f"{path.parent}/{path.stem}")]
        for path in map(_path, map(str.casefold, files))
    ]
    for end in (0, -1):
        while all(len(name) > 1 for name in names) and len({name[end] for name in names}) == 1:
            for name in names:
                del name[end]
    return [tuple(name) for name in names]
