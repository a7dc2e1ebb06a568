"""What is asked where a file does not show how it is to be read, and the lines of plant.toml that answer it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from bathtub.data_contracts.errors import InputError

Answer = dict[str, Any]
"""Settings by their dotted keys, such as "columns.asset_id"."""
_SINGLED_OUT = 3


@dataclass(frozen=True)
class Question:
    text: str
    """It may be published, so it quotes no cell of a column that was not read. The rest goes only to the terminal."""
    options: dict[str, Answer] = field(default_factory=dict)
    """Each with its evidence, such as sample values and counts."""
    evidence: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)
    """Where some of a column's values are to be picked: each, with the key under which it goes if it is not."""
    picked_key: str = ""
    given: Answer = field(default_factory=dict)
    """What a pick of values takes for granted, such as their column."""
    scope: Answer = field(default_factory=dict)
    """The source or the extract that the answer is for."""
    holds_back: bool = True

    def picking(self, picked: Collection[str]) -> Answer:
        lists: dict[str, list[str]] = {self.picked_key: []}
        for value, key in self.values.items():
            lists.setdefault(self.picked_key if value in picked else key, []).append(value)
        return self.given | lists

    def lines(self, answer: Answer) -> str:
        """A block that can be added at the end of plant.toml, whatever that holds."""
        settings = (f"{key} = {toml(value)}" for key, value in (self.scope | answer).items())
        return "\n".join(["[[answers]]", *settings])

    def in_full(self) -> str:
        answers = (
            f"\n# {label}\n{self.lines(answer)}" for label, answer in (*self._picks(), *self.options.items())
        )
        hint = " You may move values from list to list." if len(self.values) > 1 else ""
        evidence = (f"  {line}" for line in self.evidence)
        return "\n".join(
            [self.text, *evidence, f"Add one of these at the end of plant.toml.{hint}", *answers]
        )

    def _picks(self) -> Iterator[tuple[str, Answer]]:
        values = list(self.values)
        for value in values[:_SINGLED_OUT] if len(values) > 1 else ():
            yield f"only {toml(value)}", self.picking([value])
        if values:
            yield "all of them" if values[1:] else "yes", self.picking(values)
            yield "none of them" if values[1:] else "no", self.picking([])


class AmbiguousInput(InputError):
    """A file that cannot be held back, such as the plan, leaves a question open."""

    def __init__(self, question: Question) -> None:
        super().__init__(question.in_full())
        self.question = question


def toml(value: object) -> str:
    return tomlkit.item(value).as_string()
