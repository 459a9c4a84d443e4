"""The manual's examples run, and its references are complete."""

import doctest
import inspect
import json
import re
import shlex
import shutil

import pytest
import typer
from samples import ROOT

import vedette
from vedette import limits
from vedette.cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GAME_METHODS = ["from_counts", "from_networkx", "with_detect", "with_sensor", "to_matrix"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    assert found
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True))


@pages_with("console")
def test_commands_print_the_lines_shown(page, examples, cli):
    for example in re.split(r"^\$ vedette ", "".join(blocks(page, "console")), flags=re.MULTILINE)[
        1:
    ]:
        command, *shown = example.splitlines()
        outcome = cli(*shlex.split(command))
        assert outcome.status == 0, outcome.err
        assert set(shown) <= set(outcome.out.splitlines()), outcome.out


@pages_with("pycon")
def test_python_examples(page, examples):
    example = doctest.DocTestParser().get_doctest(
        "".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failures = []
    doctest.DocTestRunner().run(example, out=failures.append)
    assert failures == []


def test_the_notebook_runs(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {}
    for cell in json.loads((ROOT / "examples/research.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["ours"].regret[-1] < names["papers"].regret[-1]


def test_the_packages_own_example():
    assert doctest.testmod(vedette)[:2] == (0, 3)


@pages_with("yaml")
def test_scenarios_solve(page, examples, write):
    for scenario in blocks(page, "yaml"):
        assert vedette.solve(vedette.load(write(scenario))).miss.upper < 1


def test_every_command_option_and_public_name_is_in_the_reference():
    sections = (ROOT / "docs/commands.md").read_text().split("\n## ")[1:]
    documented = {text.split()[0]: set(re.findall(r"--[a-z-]+", text)) for text in sections}
    for name, command in typer.main.get_command(app).commands.items():
        options = {option for p in command.params for option in p.opts if option.startswith("--")}
        assert options <= documented[name]
    assert [
        name for name in vedette.__all__ if f"`{name}" not in (ROOT / "docs/api.md").read_text()
    ] == []


def test_stated_limits_are_the_codes():
    stated = (ROOT / "docs/files.md").read_text().split("## Limits")[1]
    for name, limit in vars(limits).items():
        if name.isupper() and isinstance(limit, int):
            written = f"{limit >> 20} MiB" if name.endswith("BYTES") else f"{limit:,}"
            assert re.search(rf" {written}(?!,?\d)", stated), name


def test_links_files_and_tests_that_are_named_exist():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    for page in PAGES:
        text = page.read_text()
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            target = page.parent / file if file else page
            assert target.exists(), file
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower(), (
                anchor
            )
        for module in re.findall(r"`(\w+/\w+\.py)`", text):
            assert (ROOT / "src/vedette" / module).exists() or (ROOT / module).exists(), module
        assert [
            name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests
        ] == []


def test_every_argument_of_every_public_call_is_described():
    methods = [getattr(vedette.Game, name) for name in GAME_METHODS]
    functions = [getattr(vedette, name) for name in vedette.__all__ if name.islower()]
    for call in [*functions, *methods, vedette.Plan, vedette.Feedback, vedette.Learner.observe]:
        described = set(re.findall(r"^ +\**(\w+): ", inspect.getdoc(call), re.MULTILINE))
        assert set(inspect.signature(call).parameters) - {"self"} == described, call
