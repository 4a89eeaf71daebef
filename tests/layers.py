"""The import-linter contract that confines the layers' one exemption."""

import ast
from pathlib import Path

from importlinter import Contract, ContractCheck, output

MAY_DRAW = {"viz", "report", "study", "validation", "viewer", "cli"}


def stray_imports(source):
    """Return the lines that import viz anywhere but inside a plot method."""
    tree = ast.parse(source)
    allowed = {
        node
        for owner in ast.walk(tree)
        if isinstance(owner, ast.ClassDef)
        for method in owner.body
        if isinstance(method, ast.FunctionDef) and method.name.startswith("plot")
        for node in ast.walk(method)
    }
    return [
        node.lineno
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom) and node not in allowed
        if "viz" in ast.unparse(node).replace(".", " ").replace(",", " ").split()
    ]


class OnlyPlotMethodsDraw(Contract):
    def check(self, graph, verbose):
        found = [
            f"{path}:{line}"
            for path in Path("mne_selfsim").rglob("*.py")
            if path.parts[1] not in MAY_DRAW
            for line in stray_imports(path.read_text("utf-8"))
        ]
        return ContractCheck(kept=not found, metadata={"found": found})

    def render_broken_contract(self, check):
        for place in check.metadata["found"]:
            output.print_error(f"{place} imports viz outside a plot method.")
