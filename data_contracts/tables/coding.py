"""The texts that the vocabulary could not code."""

from bathtub.data_contracts.table import INTEGER, NUMBER, TEXT, Column, Table

PHRASES_TO_REVIEW = Table(
    "phrases_to_review",
    "records",
    "A wording of repairs in which no component was found. Add its part to vocabulary.toml.",
    (
        Column("rank", INTEGER, "Its place by cost, then by jobs: 1 matters most.", required=True, minimum=1),
        Column("phrase", TEXT, "The text in lower case, without tags and numbers.", required=True),
        Column("failure_mode", TEXT, "The mode that its first job counts under meanwhile."),
        Column("jobs", INTEGER, "The repairs worded so.", required=True, minimum=1),
        Column("cost", NUMBER, "The cost on their cards; empty if none gives one."),
        Column("example_job_id", TEXT, "The first of them.", required=True),
    ),
    key=("rank",),
)
