"""`dcasim run` and `dcasim check`."""

from typing import Any

import click

import dcasim
from dcasim.cli import common
from dcasim.cli.common import print_table, printable
from dcasim.errors import Interrupted
from dcasim.results import wording


def _print_run(result: "dcasim.Run") -> None:
    summary, scenario = result.summary, result.scenario
    policy, hours = scenario["policy"]["name"], result.record["time"] / 3600
    click.echo(
        printable(f"{scenario['name']}: {policy}, seed {scenario['run']['seed']}, {hours:.4g} h, {result.status}")
    )
    print_table([(f"  {name}", text) for name, text in wording.run_rows(summary)], left=2)
    if wording.is_unsteady(scenario):
        click.echo(wording.UNSTEADY_NOTE)
    click.echo(f"Files are in {common.short_path(result.path)}")


@click.command()
@click.argument("scenario")
@click.option("--out", metavar="DIR", help="The output folder.  [default: the next free outputs/NAME]")
@common.overwrite_option
@common.seed_option
@common.policy_option
@common.set_option
@common.json_option
@common.friendly
def run(scenario: str, settings: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Simulate SCENARIO: a YAML file, or a bundled name such as helsinki."""

    def show(result: "dcasim.Run") -> None:
        if as_json:
            common.print_json(result.summary)
            common.say(f"Files are in {common.short_path(result.path)}")
        else:
            _print_run(result)

    try:
        with common.progress_bar("Simulating") as progress:
            result = dcasim.run(scenario, overrides=common.assignments(settings, "--set"), progress=progress, **options)
    except Interrupted as stop:
        if stop.run:
            show(stop.run)
        raise
    show(result)


@click.command()
@click.argument("scenario")
@common.policy_option
@common.set_option
@common.json_option
@common.friendly
def check(scenario: str, policy: str | None, settings: tuple[str, ...], as_json: bool) -> None:
    """Validate SCENARIO, and describe its network and traffic."""
    facts = dcasim.check(scenario, policy=policy, overrides=common.assignments(settings, "--set"))
    if as_json:
        common.print_json(facts)
        return
    clique, erlangs = facts["clique_cells"], facts["clique_erlangs"]
    shown = max(2, 70 // (2 + max(map(len, clique))))
    members = ", ".join(clique[:shown]) + ", ..." * (len(clique) > shown)
    click.echo(printable(f"{facts['name']} is valid"))
    rows = [
        ("Network", f"{facts['cells']:,} cells, {facts['edges']:,} edges, {facts['channels']:,} channels"),
        ("Offered load", f"{facts['offered_erlangs']:,.1f} Erlangs, averaged over the run"),
        (
            "Heaviest clique",
            f"{erlangs:,.1f} Erlangs on {facts['channels']:,} channels ({erlangs / facts['channels']:.0%})",
        ),
        ("", f"{len(clique):,} cells: {members}"),
        (
            "Run",
            f"{facts['duration'] / 3600:.4g} h with {facts['warmup'] / 60:.4g} min of warm-up, "
            f"policy {facts['policy']}",
        ),
        ("Expected", f"{facts['expected_calls']:,} calls; {facts['expected_events']:,} events if none is refused"),
    ]
    print_table([(f"  {name}", text) for name, text in rows], left=2)
