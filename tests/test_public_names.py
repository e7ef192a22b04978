import ast
import pkgutil
from importlib import import_module
from pathlib import Path

import pileon


def test_type_checkers_and_python_see_the_same_names():
    tree = ast.parse(Path(pileon.__file__).read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    typed = {alias.name: node.module for node in imports for alias in node.names if alias.asname}
    assert sorted(typed) == pileon.__all__
    for name, module in typed.items():
        assert getattr(pileon, name) is getattr(import_module(module), name)


def test_no_submodule_can_shadow_a_public_name():
    assert not {module.name for module in pkgutil.iter_modules(pileon.__path__)} & {*pileon.__all__}
