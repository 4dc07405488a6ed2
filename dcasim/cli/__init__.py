"""The command line. It only parses and prints, and loads the heavy libraries only inside a command."""

import click

from dcasim.cli import running, statics, studies


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="dcasim")
def main() -> None:
    """Simulate dynamic channel allocation with warm-started chaotic simulated annealing.

    \b
    Try:  dcasim run helsinki
          dcasim static KUNZ4
    """


for _command in (
    running.run,
    running.check,
    running.explain,
    studies.sweep,
    studies.capacity,
    studies.report,
    statics.static,
    statics.score,
    statics.coverage,
):
    main.add_command(_command)
