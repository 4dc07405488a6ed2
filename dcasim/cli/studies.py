"""`dcasim sweep`, `dcasim capacity` and `dcasim report`."""

import json
import sys
from typing import Any

import click

import dcasim
from dcasim.cli import common
from dcasim.cli.bars import progress_bar
from dcasim.cli.common import print_table, printable
from dcasim.results import wording

_jobs_option = click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes.  [default: all cores]")
_scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")


@click.command()
@click.argument("scenario")
@click.option("--vary", multiple=True, metavar="KEY=A,B,C", help="A scenario key and its values; repeat for a grid.")
@click.option("--replications", type=click.IntRange(min=1), metavar="N", help="Runs of each point.  [default: 5]")
@_jobs_option
@_scheduler_option
@click.option("--out", metavar="DIR", help="The output folder.  [default: outputs/NAME-sweep]")
@common.overwrite_option
@click.option("--resume", is_flag=True, help="Reuse earlier runs of your own policy too: it has not changed.")
@click.option("--keep-events", is_flag=True, help="Keep each run's whole folder, with its per-event tables.")
@common.seed_option
@common.policy_option
@common.set_option
@common.json_option
@common.friendly
def sweep(scenario: str, vary: tuple[str, ...], settings: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Run SCENARIO over a grid of values, with replications. Run it again to do only what is missing."""
    grid, overrides = common.assignments(vary, "--vary", "[{}]"), common.assignments(settings, "--set")
    with progress_bar("Sweeping") as progress:
        result = dcasim.sweep(scenario, grid, overrides=overrides, progress=progress, **options)
    if as_json:
        common.print_json(json.loads(result.means.to_json(orient="records", double_precision=15)))
    elif len(result.summary):
        rows = wording.sweep_rows(result)
        print_table(rows, left=len(rows[0]))
        click.echo(wording.SWEEP_NOTE)
    click.echo(f"{result.reused:,} of {result.record['runs']:,} runs were reused from earlier", err=as_json)
    click.echo(f"Files are in {common.short_path(result.path)}", err=as_json)
    for failure in result.failures:
        common.say(wording.failure(failure))
    if result.failures:
        sys.exit(1)


@click.command()
@click.argument("scenario")
@click.option("--blocking", default="0.02", show_default=True, metavar="SHARE", help="The most that may be refused.")
@click.option("--find", type=click.Choice(["load", "channels"]), default="load", show_default=True)
@click.option(
    "--measure",
    type=click.Choice(list(wording.MEASURES)),
    default="mean",
    show_default=True,
    help="Whose blocking must meet the target.",
)
@click.option("--out", metavar="DIR", help="Save the search here, for dcasim report.")
@common.overwrite_option
@click.option("--replications", type=click.IntRange(min=2), metavar="N", help="[default: 6 to 48, as it takes]")
@_jobs_option
@_scheduler_option
@common.seed_option
@common.policy_option
@common.set_option
@common.json_option
@common.friendly
def capacity(scenario: str, settings: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Find the largest load, or the fewest channels, at which SCENARIO meets a blocking target."""
    with progress_bar("Searching") as progress:
        found = dcasim.capacity(scenario, overrides=common.assignments(settings, "--set"), progress=progress, **options)
    if as_json:
        common.print_json(found)
    else:
        click.echo("\n  ".join(map(printable, wording.capacity_lines(found))))
    if options["out"]:
        common.say(f"Files are in {options['out']}")


@click.command()
@click.argument("folder", metavar="DIR")
@common.friendly
def report(folder: str) -> None:
    """Write DIR/report.html, with PNG and SVG figures in DIR/figures, for any command's results."""
    click.echo(f"Wrote {common.short_path(dcasim.report(folder))}")
