"""The tools that fill the manual reach into the package, and must follow its names."""

import importlib

import pytest

from tests.support import ROOT
from tools.benchmarks.phases import PHASES


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "tools").glob("[a-z]*.py")))
def test_a_tool_loads(name):
    assert importlib.import_module(f"tools.{name}").__doc__


def test_the_timed_parts_of_a_step_exist():
    for name in (name for kernels in PHASES.values() for name in kernels):
        module, _, kernel = name.partition(".")
        assert hasattr(importlib.import_module(f"tidalmpi.flow.{module}"), kernel or "__doc__")
