"""What a run says about itself and its inputs."""

from bathtub.data_contracts.table import INSTANT, TEXT, Column, Table

NOTICES = Table(
    "notices",
    "advice",
    "Something that the run assumed, or that needs attention.",
    (
        Column(
            "severity", TEXT, "A warning may bear on the findings.", required=True, one_of=("warning", "info")
        ),
        Column("topic", TEXT, "What kind of thing it is about.", required=True),
        Column("subject", TEXT, "The file, asset, class or model concerned, if it is one."),
        Column("message", TEXT, "The notice in plain words.", required=True),
    ),
)

DATA_SPAN = Table(
    "data_span",
    "records",
    "The time that the data cover. There is one row.",
    (
        Column("first_at", INSTANT, "The first job.", required=True),
        Column(
            "as_of",
            INSTANT,
            "The plant's 'now': the setting, else the last date of work done.",
            required=True,
        ),
        Column("time_zone", TEXT, "The plant's time zone.", required=True),
    ),
)
