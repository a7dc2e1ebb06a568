"""The ways a command ends badly, each with a message meant for its user."""


class InputError(Exception):
    """Bad usage, settings or file. The message names the file, the place and the cure."""


class RunError(Exception):
    """The run could not finish. The last published output stands."""


class NoExportError(InputError):
    """No export could be read, so nothing was published."""


class UnreadExportsError(InputError):
    """The run has published, but without these exports."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(["The run has published, but these exports need you:", *problems]))
