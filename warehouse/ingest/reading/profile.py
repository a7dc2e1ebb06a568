"""A source's profile: what its files have settled, so that a night of three rows is read as the first file was."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from bathtub.warehouse.ingest.reading.words import squeezed

SHORT_CHECKSUM = 12
_AKIN = 0.5
"""Two layouts that share this much of their headers are one export that has changed."""


@dataclass(frozen=True)
class Guess:
    """A setting that was worked out from a file. Under job_types and statuses, the key is the file's value."""

    section: str
    key: str
    value: Any
    reason: str
    is_sure: bool = True


@dataclass(frozen=True)
class Profile:
    layout: list[str]
    """The headers, without case, punctuation or order."""
    first_name: str
    first_checksum: str
    called: str
    """What an answer calls the source: its first file's name or, if another source has that, its checksum."""
    is_inherited: bool = False
    """Its first file was stored by a release that asked no questions."""
    formerly: list[str] = field(default_factory=list)
    """What the source was called before its headers changed. Those answers still hold."""
    guesses: list[Guess] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [*self.formerly, self.called]

    def find(self, section: str, key: str) -> Guess | None:
        return next((each for each in self.guesses if (each.section, each.key) == (section, key)), None)

    def grown(self, guesses: Iterable[Guess], *, by_first_file: bool) -> "Profile":
        """What is sure stays. The columns are the first file's, which change only with plant.toml."""
        kept = {
            (each.section, each.key): each
            for each in self.guesses
            if not (by_first_file and each.section == "columns")
        }
        for new in guesses:
            if not (old := kept.get((new.section, new.key))) or (new.is_sure and not old.is_sure):
                kept[new.section, new.key] = new
        return replace(self, guesses=[kept[key] for key in sorted(kept)])


def layout_of(headers: Iterable[str]) -> list[str]:
    return sorted({squeezed(header) or header for header in headers})


def profile_for(
    layout: list[str], name: str, checksum: str, is_inherited: bool, known: list[Profile]
) -> Profile:
    """The source's own; else a new one, which takes over from a source that has nearly these headers."""
    if same := next((each for each in known if each.layout == layout), None):
        return same
    is_taken = any(each.first_name == name for each in known)
    new = Profile(layout, name, checksum, checksum[:SHORT_CHECKSUM] if is_taken else name, is_inherited)

    def likeness(other: Profile) -> float:
        return len({*other.layout} & {*layout}) / len({*other.layout, *layout})

    earlier = max((each for each in reversed(known) if each.guesses), key=likeness, default=None)
    if earlier and likeness(earlier) > _AKIN:
        return replace(new, formerly=earlier.names, guesses=earlier.guesses)
    return new
