"""gridsage chain"""

from pathlib import Path

import click

from ..advisor.json_text import to_json
from ..kb import KnowledgeBase
from .options import json_option, kb_option, output_option
from .output import number, plain, write_text

_BY_SUFFIX = {".svg": "svg", ".xml": "open-psa", ".json": "json"}


@click.command()
@click.argument("scheme")
@click.argument("load")
@click.option("--svg", "form", flag_value="svg", help="Draw it as a fault tree.")
@click.option("--open-psa", "form", flag_value="open-psa", help="Write it as an Open-PSA model.")
@json_option
@output_option
@kb_option
def chain(scheme: str, load: str, form: str | None, output: Path | None, kb: Path | None) -> None:
    """Show, draw or export the fault chain that the one-line diagram implies for a load.

    An output file that ends in .svg, .xml or .json gets that form.

    \b
        gridsage chain rbts2 LP1
        gridsage chain substation-ring hospital -o hospital.svg
    """
    from ..kb import load_chain

    with KnowledgeBase(kb) as stored:
        found = load_chain(stored, scheme, load)
    form = form or (_BY_SUFFIX.get(output.suffix.lower()) if output else None)
    if form == "svg":
        text = found.to_svg()
    elif form == "open-psa":
        text = found.to_open_psa()
    elif form == "json":
        text = to_json({"statements": found.statements, "probabilities": found.probabilities}, indent=2) + "\n"
    else:
        lines = [f"{name}: {statement}" for name, statement in found.statements.items()]
        lines += ["", "Nominal probabilities:"] * bool(found.probabilities)
        lines += [f"  {number(probability):<10} {name}" for name, probability in found.probabilities.items()]
        text = "".join(plain(line) + "\n" for line in lines)
    write_text(text, output)
