"""gridsage report"""

from pathlib import Path

import click

from ..kb import KnowledgeBase
from .options import kb_option, output_option
from .output import write_text


@click.command()
@click.argument("scheme", required=False)
@output_option
@kb_option
def report(scheme: str | None, output: Path | None, kb: Path | None) -> None:
    """Write all of a scheme's results as one HTML file.

    \b
        gridsage report rbts2 -o rbts2.html
    """
    from ..service import report

    with KnowledgeBase(kb) as stored:
        write_text(report(stored, scheme), output)
