"""gridsage schema"""

from pathlib import Path

import click

from ..advisor.json_text import to_json
from ..schemes import json_schema
from .options import output_option
from .output import write_text


@click.command()
@output_option
def schema(output: Path | None) -> None:
    """Write the JSON Schema of scheme files, for completion in editors.

    \b
        gridsage schema -o gridsage.schema.json
    """
    write_text(to_json(json_schema(), indent=2) + "\n", output)
