"""Telling from their names which recordings are of one person."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.wording import some


def pair_up(groups: Sequence[Group]) -> list[Group]:
    """The groups with partners in the same order, and a note on those who lack any."""
    files = [[member.file for member in group.members] for group in groups]
    matchings = (_match([keys(own) for own in files]) for keys in (tuple, _stems, _distinctive))
    if not (people := max(matchings, key=len)):
        others = " and one of ".join(group.name for group in groups[1:])
        raise InputError(
            f"no recording of {groups[0].name} pairs with one of {others}. Give partners the same "
            "name, or names that differ only in a shared start or end, as 01_rest and 01_walk."
        )
    return [_only(g, kept) for g, kept in zip(groups, zip(*people, strict=True), strict=True)]


def _only(group: Group, kept: Sequence[int]) -> Group:
    alone = [_path(m.file).name for index, m in enumerate(group.members) if index not in kept]
    notes = [f"{group.name}: left out for want of a partner: {some(alone)}."] if alone else []
    return replace(group, members=[group.members[i] for i in kept], notes=group.notes + notes)


def _match(sides: Sequence[Sequence[Hashable]]) -> list[tuple[int, ...]]:
    """Each person's place on every side. Namesakes within a group make any pairing a guess."""
    if any(len(set(keys)) < len(keys) for keys in sides):
        return []
    places = [{key: index for index, key in enumerate(keys)} for keys in sides]
    everywhere = [key for key in sides[0] if all(key in place for place in places)]
    return [tuple(place[key] for place in places) for key in everywhere]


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
