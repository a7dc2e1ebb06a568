"""What a run says when it has finished, read from the tables that it published."""

import polars as pl

from bathtub.assets.freshness import age_of_data
from bathtub.cli.terminal import say
from bathtub.data_contracts.tables.bookkeeping import OUTCOMES
from bathtub.reporting import wording
from bathtub.warehouse.plant import Plant

_MOST_FINDINGS = 6
_MOST_WARNINGS = 10


def show_summary(plant: Plant) -> None:
    def table(name: str) -> pl.DataFrame:
        return pl.read_parquet(plant.output / "parquet" / f"{name}.parquet", glob=False)

    span, settings = table("data_span"), plant.settings()
    first, last = span.select(
        pl.col("first_at", "as_of").dt.convert_time_zone(span["time_zone"].item()).dt.date()
    ).row(0)
    read, *outcomes = table("extracts").select(pl.col("rows_read", *OUTCOMES).sum()).row(0)
    age = age_of_data(span["as_of"].item(), settings)
    say(f"\nData from {first} to {last}" + (f" ({int(age.days):,} days old)" if age.is_stale else ""), "bold")
    say(
        f"{read:,} rows read = "
        + " + ".join(f"{count:,} {name}" for count, name in zip(outcomes, OUTCOMES, strict=True))
    )
    for name in ("excluded", "quarantine"):
        rules = table(name)["rule"].value_counts().sort("count", "rule", descending=[True, False])
        if rules.height:
            say(f"  {name}: " + ", ".join(f"{count:,} {rule}" for rule, count in rules.iter_rows()))

    say("\nTop findings", "bold")
    _show_findings(table("findings"), settings.report.currency)
    verdicts = table("schedule")["verdict"].value_counts().sort("verdict")
    if verdicts.height:
        counts = (f"{count:,} {wording.words(verdict)}" for verdict, count in verdicts.iter_rows())
        say(f"Schedule: {', '.join(counts)}")

    notices = table("notices")
    shown = notices.head(_MOST_WARNINGS)
    if shown.height:
        say("\nNotices", "bold")
    for severity, message in shown.select("severity", "message").iter_rows():
        say(f"- {message}", "yellow" if severity == "warning" else "")
    if notices.height > shown.height:
        say(f"- and {notices.height - shown.height:,} more, in the report")

    say(f"\nReport:    {plant.output / 'report' / 'index.html'}")
    say(f"Warehouse: {plant.warehouse}")
    say(f"Settings:  {plant.settings_file}")


def _show_findings(findings: pl.DataFrame, currency: str) -> None:
    shown = findings.head(_MOST_FINDINGS)
    for number, finding in enumerate(shown.iter_rows(named=True), 1):
        amount, worth_is = finding["worth_per_year"], wording.FINDINGS[finding["kind"]][1]
        worth = f" [{wording.worth(amount, finding['measure'], currency)} {worth_is}]" if amount else ""
        say(f"{number}. {finding['headline']}{worth}")
        if finding["next_action"]:
            say(f"   Next: {finding['next_action']}", "dim")
    if findings.is_empty():
        say("No job on an asset in service counts as a failure. Check [job_types] in plant.toml.")
    if findings.height > shown.height:
        say(f"The report has {findings.height - shown.height:,} more.")
