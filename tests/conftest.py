import gzip
import importlib.util
import os
import shutil
import textwrap
from contextlib import ExitStack
from pathlib import Path

import pytest
from click.testing import CliRunner
from gridsage.advisor import Advisor
from gridsage.cli import main
from gridsage.kb import build
from gridsage.schemes import examples

ROOT = Path(__file__).parent.parent

# Worker processes take a second to start, so only their own tests use them.
os.environ["GRIDSAGE_JOBS"] = "0"


def require(found, what):
    """Skip where something optional is absent, but never in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture(scope="session")
def scram():
    return require(shutil.which("scram"), "SCRAM (the Debian package scram)")


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    return require(folder.is_dir() and folder, "the reference files in ../shared")


def optional(module):
    """The module of an extra or a peer."""
    require(importlib.util.find_spec(module), f"the Python package {module}")
    return importlib.import_module(module)


@pytest.fixture
def write(tmp_path):
    """Save text, without its indentation, as a file in the test's folder."""

    def save(text, name="scheme.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save


@pytest.fixture
def advisor_of(tmp_path, write):
    """An advisor on a scheme that is given as text, or as a file."""
    with ExitStack() as stack:

        def built(scheme, **options):
            [outcome] = build(write(scheme) if isinstance(scheme, str) else scheme, tmp_path / "kb.db", **options)
            assert outcome.errors == ()
            return stack.enter_context(Advisor(tmp_path / "kb.db"))

        yield built


@pytest.fixture
def gridsage(tmp_path, monkeypatch):
    """Run the command in the test's folder, and require its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GRIDSAGE_KB", raising=False)

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


def format_1(folder):
    """A copy of the kept knowledge base of format 1."""
    (path := folder / "old.db").write_bytes(gzip.decompress((ROOT / "tests/data/kb-format-1.db.gz").read_bytes()))
    return path


def example(name):
    return next(path for path in examples() if path.stem == name)
