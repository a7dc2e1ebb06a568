"""The two ways a command ends badly, each with a message meant for its user."""


class InputError(Exception):
    """Bad usage, settings or file. The message names the file, the place and the cure."""


class RunError(Exception):
    """The run could not finish. The last published output stands."""
