"""Every public name, argument and attribute of the first release is still there."""

import ast
import inspect
import re
from importlib import import_module

import pytest

from hack import first_release
from sledge_compat.aliases import MEMBERS
from tests.harness.problems.builders import node, problem, request

FUNCTION = ast.FunctionDef | ast.AsyncFunctionDef


def assigned(body):
    """The names that these statements define, each with its statement."""
    for each in body:
        if isinstance(each, FUNCTION | ast.ClassDef):
            yield each.name, each
        elif isinstance(each, ast.Assign | ast.AnnAssign):
            target = each.targets[0] if isinstance(each, ast.Assign) else each.target
            for part in ast.walk(target):
                if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                    yield part.id, each


def lost_arguments(old, function):
    arguments = (each.arg for each in old.args.args + old.args.kwonlyargs)
    known = {*inspect.signature(function).parameters, *getattr(function, "old_arguments", ())}
    return [f"{old.name}({name})" for name in arguments if name not in {*known, "cls"}]


def lost_members(old, cls):
    own = [each for each in cls.__mro__ if each.__module__.startswith("sledge")]
    source = "".join(map(inspect.getsource, own))
    known = {*dir(cls), *vars(cls), *re.findall(r"(?:self\.|^    )(\w+)", source, re.MULTILINE)}
    members = dict.fromkeys(re.findall(r"self\.(\w+)", ast.unparse(old))) | dict(assigned(old.body))
    for name, member in members.items():
        if name.startswith("_") and name != "__init__":
            continue
        if name not in known:
            yield name
        elif isinstance(member, FUNCTION):
            today = getattr(cls, name)
            if isinstance(today, property) and name in MEMBERS:
                today = getattr(cls, MEMBERS[name])
            yield from lost_arguments(member, today) if callable(today) else ()


@pytest.mark.parametrize("package", ["solver", "api", "operator", "node-daemon", "cli"])
def test_nothing_has_gone(package):
    import_module("sledge_solver.work")
    root, lost = first_release.checkout() / package, []
    for path in sorted(root.rglob("[a-z]*.py")):
        module = ".".join(path.relative_to(root).with_suffix("").parts)
        for name, old in assigned(ast.parse(path.read_text()).body):
            if name.startswith("_") or len(name) == 1:  # a type variable
                continue
            if (today := getattr(import_module(module), name, None)) is None:
                lost.append(f"{module}.{name}")
            elif isinstance(old, FUNCTION):
                lost += [f"{module}.{each}" for each in lost_arguments(old, today)]
            elif isinstance(old, ast.ClassDef):
                lost += [f"{module}.{name}.{each}" for each in lost_members(old, today)]
    assert not lost, " ".join(lost)


def test_a_set_is_placed_in_the_old_words():
    from sledge_solver.batch import Batch
    from sledge_solver.layout import Layout
    from sledge_solver.proof import Verdict
    from sledge_solver.work import Work

    from sledge_solver.placement import Placer

    batch = Batch(problem([node(gips=10)], [request("a", 6), request("b", 6)]))

    def settle(*chosen):
        layout = Layout(batch)
        layout.admitted.update(chosen)
        return Placer(batch).settle(site=batch.sites[0], layout=layout, work=Work()), layout

    verdict, layout = settle(0)
    assert verdict is Verdict.PLACED
    assert layout.packings["z"].room("c").tolist() == [4]
    assert settle(0, 1)[0] is Verdict.REFUTED
