"""Settings for coding free text."""

from typing import Literal

from bathtub.data_contracts.settings.section import Section


class Coding(Section):
    """How free text is coded. The plant's own words go in vocabulary.toml, beside this file."""

    vocabularies: list[Literal["mobile_plant"]] | None = None
    """Optional vocabularies to add to the built-in one. `mobile_plant` is for excavators, loaders, trucks. If
    this is not set, each class gets those that its text calls for."""
    learn: bool = True
    """Give repairs that have no mode or component the plant's own, learned from the text of those that have."""
    correct_spelling: bool = True
    """Read an unknown word as the one vocabulary word that is a slip of the finger away."""
    positions_from_text: Literal["auto", "always", "never"] = "auto"
    """Take positions such as left and right from the text, so that intervals run for each. `auto` does so
    on cards that give no mode of their own."""
