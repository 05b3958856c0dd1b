"""gridsage export"""

from pathlib import Path

import click

from ..schemes import to_open_psa
from .options import output_option
from .output import write_text


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@output_option
def export(file: Path, output: Path | None) -> None:
    """Write a scheme file's fault chains as Open-PSA.

    \b
        gridsage export station.yaml -o station.xml
    """
    if output and output.exists() and file.exists() and output.samefile(file):
        raise click.BadParameter("this would replace the scheme itself", param_hint="--output")
    write_text(to_open_psa(file), output)
