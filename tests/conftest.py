import json
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from editing import QUIET, chromium
from hypothesis import HealthCheck, settings
from samples import lacking

from vedette.cli.main import execute
from vedette.garbage_collection import sweep_rarely

sweep_rarely()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the public maps and known answers are not in ../shared")
    return folder


@pytest.fixture
def write(tmp_path):
    """Saves bytes, text, or a scenario given as a dict, and returns the path."""

    def save(content, name="scenario.yaml"):
        if isinstance(content, dict):
            content = (json.dumps if name.endswith("json") else yaml.safe_dump)(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def invoke(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            execute([str(argument) for argument in arguments])
        return Outcome(ending.value.code or 0, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = chromium() or lacking("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)
