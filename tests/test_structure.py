"""The source stays easy to find one's way in. `lint-imports` holds the direction between the layers."""

import ast
import graphlib
from pathlib import Path

import grimp

import tankplan

SOURCE = Path(tankplan.__file__).parent


def test_no_modules_import_each_other_in_a_cycle():
    graph = grimp.build_graph("tankplan", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # It raises CycleError, with the modules' names.
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("tankplan.planning.solve") < order.index("tankplan.trips.planner")


def test_each_module_and_public_class_has_a_docstring():
    lacking = []
    for path in SOURCE.rglob("*.py"):
        module = ast.parse(path.read_text(encoding="utf-8"))
        classes = [node for node in module.body if isinstance(node, ast.ClassDef) and node.name[0] != "_"]
        lacking += [
            f"{path.relative_to(SOURCE)} {getattr(node, 'name', '')}"
            for node in (module, *classes)
            if not ast.get_docstring(node)
        ]
    assert lacking == []


def test_one_module_of_trips_starts_the_searches():
    searches = {
        "solve",
        "solve_for_stops",
        "solve_network",
        "has_plan",
        "explain",
        "efficient_plans",
        "Optimiser",
    }
    callers = {
        path.name
        for path in (SOURCE / "trips").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and searches & {alias.name for alias in node.names}
    }
    assert callers == {"attempts.py"}
