"""gridsage simulate"""

import sys
from pathlib import Path

import click

from .output import say
from .serve import port_option, until_interrupted


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
@port_option
@click.option("--speed", type=click.FloatRange(0.1, 100), default=1.0, help="Play this many times faster.")
@click.option("--browser/--no-browser", default=None, help="Open the console [default: if run from a terminal].")
def simulate(file: Path | None, port: int, speed: float, browser: bool | None) -> None:
    """Watch faults happen in a simulated station, and the advice arrive.

    \b
        gridsage simulate
        gridsage simulate my-network.yaml --speed 3

    FILE is a scheme with a network and points; by default bus 2 of the Roy Billinton Test System. All runs on
    loopback, and nothing is left behind.
    """
    from ..service import Simulation
    from ..service.links.address import installed

    with until_interrupted(), Simulation(file, port=port) as simulation:
        if not installed("iec104"):
            say("The station is wired straight in. For IEC 104: pip install '.[iec104]' in gridsage's folder", err=True)
        say(f"The console is at {simulation.url}/. Ctrl-C ends.", err=True)
        if browser or (browser is None and sys.stdout.isatty()):
            click.launch(simulation.url)
        simulation.play(tell=say, speed=speed)
