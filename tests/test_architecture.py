"""The shape of the source: its layers, and names that mean one thing."""

import ast
import graphlib
from collections import Counter

import pytest
from samples import ROOT

SOURCE = ROOT / "src/vedette"
LAYERS = [
    {"errors"},
    {"limits", "arrays", "compiled", "garbage_collection", "workers", "examples", "phrases"},
    {"displayed"},
    {"findings"},
    {"files", "game"},
    {"sites"},
    {"geometry"},
    {"scenario"},
    {"readers"},
    {"layout"},
    {"loading"},
    {"starter", "solvers"},
    {"learning", "placement"},
    {"reporting"},
    {"operate"},
    {"studies"},
    {"editor", "notebook"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): ast.parse(path.read_text())
    for path in SOURCE.rglob("*.py")
}


def imported_by(tree):
    """Vedette's own modules, wherever in the file they are imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                name = (prefix + alias.name).removeprefix("vedette.")
                found = {name, name.rpartition(".")[0]} & TREES.keys()
                yield from found if (prefix + alias.name).startswith("vedette.") else ()


IMPORTS = {module: set(imported_by(tree)) for module, tree in TREES.items()}


def test_imports_point_only_down():
    pairs = {(a.split(".")[0], b.split(".")[0]) for a in IMPORTS for b in IMPORTS[a]}
    assert ("solvers", "game") in pairs
    assert {(a, b) for a, b in pairs if a != b and RANK[b] >= RANK[a]} == set()


@pytest.mark.parametrize("unit", ["module", "folder"])
def test_no_imports_run_in_a_circle(unit):
    """The modules at the top of a folder count one by one, since they join its subfolders."""

    def unit_of(module):
        return module.rpartition(".")[0] if unit == "folder" and module.count(".") > 1 else module

    order = graphlib.TopologicalSorter()
    for module, imported in IMPORTS.items():
        order.add(unit_of(module), *({*map(unit_of, imported)} - {unit_of(module)}))
    assert len(list(order.static_order())) > 100


def test_each_class_name_has_one_meaning():
    classes = (n for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef))
    names = Counter(each.name for each in classes if not each.name.startswith("_"))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_manual_names_every_folder():
    page = (ROOT / "docs/architecture.md").read_text()
    folders = {path.parent.name for path in SOURCE.rglob("__init__.py")} - {"vedette"}
    assert [name for name in folders if f"{name}/" not in page] == []
