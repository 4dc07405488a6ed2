"""`dcasim static`."""

from statistics import fmean
from typing import Any

import click

import dcasim
from dcasim.cli import common
from dcasim.cli.common import print_table


def _print_outcomes(outcomes: list[dict[str, Any]]) -> None:
    rows = [("instance", "solver", "channels", "min", "mean", "paper min", "paper mean", "lower bound", "s/run", "")]
    for outcome in outcomes:
        paper, seconds = outcome["paper"] or {}, fmean(run["seconds"] for run in outcome["runs"])
        ours = outcome["instance"], outcome["solver"], outcome["channels"], outcome["min"], f"{outcome['mean']:.1f}"
        verdict = "optimal" if outcome["optimal"] else ""
        rows.append(
            (*ours, paper.get("min", "-"), paper.get("mean", "-"), outcome["lower_bound"], f"{seconds:.2f}", verdict)
        )
    print_table(rows, left=2)


def _print_plan(outcome: dict[str, Any]) -> None:
    click.echo(f"\nBest plan, with interference {outcome['min']}:")
    channels = (" ".join(map(str, row)) for row in outcome["plan"])
    print_table([("cell", "channels"), *zip(outcome["cells"], channels, strict=True)], left=2)


@click.command()
@click.argument("instance")
@click.option("--solver", default="csa", show_default=True, metavar="NAME", help="csa or csa-paper.")
@click.option("--channels", type=click.IntRange(min=1), metavar="M", help="Instead of the instance's own count.")
@click.option("--runs", type=click.IntRange(min=1), default=10, metavar="N", help="Runs of each solver.  [default: 10]")
@click.option("--seed", type=click.IntRange(min=0), default=1, metavar="N", help="Of the first run.  [default: 1]")
@click.option("--out", metavar="DIR", help="Save the runs and the best plan here.")
@common.overwrite_option
@common.json_option
@common.friendly
def static(instance: str, as_json: bool, **options: Any) -> None:
    """Solve INSTANCE: EX1, EX2, HEX1-4, KUNZ1-4, all of those, or a network file."""
    with common.progress_bar("Solving") as progress:
        result = dcasim.static(instance, progress=progress, **options)
    if as_json:
        common.print_json(result)
    else:
        _print_outcomes(result if isinstance(result, list) else [result])
        if not isinstance(result, list):
            _print_plan(result)
    if options["out"]:
        common.say(f"Files are in {options['out']}")
