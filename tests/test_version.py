"""The version is written in one place, and the others agree with it."""

import yaml
from samples import ROOT

import vedette


def test_the_command_and_the_citation_give_the_packages_version(cli):
    assert cli("--version").out == f"vedette {vedette.__version__}\n"
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == vedette.__version__
