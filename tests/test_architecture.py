import ast

from samples import ROOT

LAYERS = [
    {"errors"},
    {"limits", "arrays", "compiled", "garbage", "workers", "examples"},
    {"files", "game"},
    {"sites"},
    {"scenario"},
    {"solvers"},
    {"learning", "placement"},
    {"report"},
    {"operate"},
    {"studies", "paper"},
    {"editor"},
    {"cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} imports relatively"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (
                name[1] for name in names if name[0] == "vedette" and name[1] != "__version__"
            )


def test_imports_point_only_down():
    source = ROOT / "src/vedette"
    imports = {
        (path.relative_to(source).parts[0].removesuffix(".py"), part)
        for path in source.rglob("*.py")
        for part in imported_parts(path)
    }
    assert ("solvers", "game") in imports
    assert {(a, b) for a, b in imports if a != b and RANK[b] >= RANK[a]} == set()
