"""The manual's examples run, and its references are complete."""

import ast
import doctest
import inspect
import json
import re
import shlex
import shutil
from operator import attrgetter

import pytest
import typer
from samples import ROOT

import vedette
from vedette import limits
from vedette.cli.main import app
from vedette.operate.cameras.roster import read_roster

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GAME_METHODS = [
    "from_counts",
    "from_networkx",
    "with_detect",
    "with_sensor",
    "to_matrix",
    "to_bimatrix",
]
PUBLIC_CALLS = [
    *(name for name in vedette.__all__ if name.islower()),
    *(f"Game.{name}" for name in GAME_METHODS),
    "Plan.to_dict",
    "Scenario",
    *(f"Scenario.{name}" for name in vars(vedette.Scenario) if not name.startswith("_")),
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    assert found
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True))


@pytest.mark.slow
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


def run_notebook(name):
    """Run its cells, and give its variables and the HTML of each cell's last expression."""
    names, shown = {}, []
    for cell in json.loads((ROOT / "examples" / name).read_text())["cells"]:
        if cell["cell_type"] == "code":
            code = ast.parse("".join(cell["source"]))
            last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else ast.Constant(0)
            exec(compile(code, name, "exec"), names)
            value = eval(ast.unparse(last), names)
            shown += [value._repr_html_()] if hasattr(value, "_repr_html_") else []
    return names, shown


def test_the_research_notebook_runs(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names, _ = run_notebook("research.ipynb")
    assert names["ours"].regret[-1] < names["papers"].regret[-1]


@pytest.mark.slow
def test_the_building_notebook_places_cameras_and_shows_the_plan(examples, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names, shown = run_notebook("building.ipynb")
    placement = names["placement"]
    assert placement.miss.upper < placement.before.lower / 2
    assert sum("<img" in page for page in shown) >= 2
    assert any("Where it looks, and how often" in page for page in shown)
    assert vedette.load("store.yaml").fingerprint == names["plan"].fingerprint


def test_the_packages_own_example():
    assert doctest.testmod(vedette)[:2] == (0, 3)


@pages_with("yaml")
def test_scenarios_solve(page, examples, write):
    """A block is a whole scenario, or a cameras file whose first line names its scenario."""
    for block in blocks(page, "yaml"):
        if named := re.match(r"# The cameras of (\S+\.yaml)", block):
            assert read_roster(write(block, "cameras.yaml"), vedette.load(named[1]))
        else:
            assert vedette.solve(vedette.load(write(block))).miss.upper < 1


@pages_with("sh")
def test_commands_that_need_a_person_or_cameras_at_least_parse(page):
    commands = typer.main.get_command(app).commands
    for line in re.findall(r"^vedette (.*)", "".join(blocks(page, "sh")), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)


def test_every_command_option_and_public_name_is_in_the_reference():
    sections = (ROOT / "docs/reference/commands.md").read_text().split("\n## ")[1:]
    documented = {text.split()[0]: set(re.findall(r"--[a-z-]+", text)) for text in sections}
    for name, command in typer.main.get_command(app).commands.items():
        options = {option for p in command.params for option in p.opts if option.startswith("--")}
        assert options <= documented[name]
    assert [
        name
        for name in vedette.__all__
        if f"`{name}" not in (ROOT / "docs/reference/api.md").read_text()
    ] == []


def test_stated_limits_are_the_codes():
    stated = (ROOT / "docs/reference/files.md").read_text().split("## Limits")[1]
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
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {file}#{anchor}"
        for module in re.findall(r"`(\w+/\w+\.py)`", text):
            assert (ROOT / "src/vedette" / module).exists() or (ROOT / module).exists(), module
        assert [
            name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests
        ] == []


@pytest.mark.parametrize("name", [*PUBLIC_CALLS, "Plan", "Feedback", "Learner.observe"])
def test_every_argument_of_every_public_call_is_described(name):
    call = attrgetter(name)(vedette)
    section = re.search(r"^(?:Args|Attributes):\n((?: .*\n?)*)", inspect.getdoc(call), re.MULTILINE)
    described = re.findall(r"^    \**(\w+): ", section[1] if section else "", re.MULTILINE)
    assert set(inspect.signature(call).parameters) - {"self"} == set(described)


@pytest.mark.parametrize("name", PUBLIC_CALLS)
def test_every_public_call_says_what_it_does_and_returns(name):
    text = inspect.getdoc(attrgetter(name)(vedette))
    assert text.split()[0] not in ("The", "A", "An"), "open with a verb"
    assert re.search(r"\nReturns:\n    \S.*\nExample:\n.*>>> ", text, re.DOTALL)


@pytest.mark.parametrize("name", [*PUBLIC_CALLS, "Feedback", "Learner"])
def test_every_public_call_has_an_example_that_runs(name, examples, cli, write):
    """An example may take for granted `vedette`, the example files, and the journal below."""
    text = inspect.getdoc(attrgetter(name)(vedette))
    if "walks.db" in text:
        tests = write("time,sensor,looks,detections\n2026-01-02T10:00,dome,40,30\n", "tests.csv")
        assert cli("observe", "gallery.yaml", tests, "--journal", "walks.db").status == 0
    example = doctest.DocTestParser().get_doctest(text, {"vedette": vedette}, name, None, 0)
    failures = []
    doctest.DocTestRunner().run(example, out=failures.append)
    assert example.examples and not failures, "".join(failures)
