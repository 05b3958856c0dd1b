"""The examples in docstrings run."""

import doctest
from importlib import import_module

import pytest
from conftest import ROOT
from test_layers import LAYERS

SOURCES = [path for layer in LAYERS for path in sorted((ROOT / layer).rglob("*.py"))]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in SOURCES
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module_run(name):
    failed, attempted = doctest.testmod(import_module(f"gridsage.{name}"))
    assert attempted and not failed
