"""Lists all that a program can depend on, from public calls alone, so that it runs on any release.

To record a release, run this in an empty folder with that release installed, and keep what it prints in
tests/fixtures/interfaces/COMMIT.json.
"""

import inspect
import json
import sys
from pathlib import Path

import pandas as pd

import dcasim
import dcasolver
from dcasim import plots
from dcasim.cli import main

TINY = {
    "network": {"matrix": [[1, 1], [1, 1]], "channels": 4},
    "traffic": {"erlangs": 2, "holding": 10},
    "policy": "first-fit",
    "run": {"duration": 2000, "warmup": 200},
}
DOCUMENTED = {
    dcasim.Run: ["plan_at", "parts"],
    dcasim.Policy: ["decide"],
    dcasolver.Problem: ["with_channels"],
}


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def signature(function):
    """Each parameter as [name, kind, default], with None for no default."""
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def signatures():
    found = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (dcasim, dcasolver, plots)
        for name in module.__all__
    }
    found |= {f"{cls.__name__}.{name}": getattr(cls, name) for cls, names in DOCUMENTED.items() for name in names}
    # Exceptions take any arguments, a Policy is a protocol, and only the engine makes a Context.
    return {
        name: signature(value)
        for name, value in found.items()
        if not (value in (dcasim.Policy, dcasim.Context) or (isinstance(value, type) and issubclass(value, Exception)))
    }


def paths(value, prefix=""):
    """The dotted keys of some JSON. Maps whose keys are the user's own, or libraries' names, count as one."""
    if isinstance(value, list):
        return {path for item in value for path in paths(item, prefix)}
    if not isinstance(value, dict) or prefix in ("inputs.", "versions.", "checksums."):
        return set()
    return {path for key, item in value.items() for path in (prefix + key, *paths(item, f"{prefix}{key}."))}


def columns(table):
    return [
        f"{name}: {'text' if str(kind) in ('str', 'object', 'string') else kind}" for name, kind in table.dtypes.items()
    ]


def scenario_keys():
    """The schema is internal, so it is found by what it is and not by where it is."""
    dcasim.check(TINY)
    (spec,) = {
        module.Spec for name, module in sys.modules.items() if name.startswith("dcasim.") and name.endswith(".schema")
    }
    schema = spec.model_json_schema()

    def walk(node, prefix):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        yield from (f"{prefix}={word}" for word in node.get("enum", ()))
        for part in (*node.get("anyOf", ()), *filter(None, [node.get("items")])):
            yield from walk(part, prefix)
        for key, part in node.get("properties", {}).items():
            yield (path := f"{prefix}.{key}".lstrip("."))
            yield from walk(part, path)

    return walk(schema, "")


def seen_by_a_policy():
    seen = {}

    class Watcher:
        def __init__(self, context):
            seen.update({"Context": public(dir(context)), "Context.plan": public(dir(context.plan))})

        def decide(self, event):
            return dcasim.Decision()

    dcasim.run(TINY, policy=Watcher)
    return seen


def folder(path):
    found = {}
    for file in Path(path).glob("[!.]*"):
        if file.suffix == ".parquet":
            found[f"{path}/{file.name}"] = columns(pd.read_parquet(file))
        elif file.suffix == ".json":
            found[f"{path}/{file.name}"] = paths(json.loads(file.read_text()))
    return found


def names():
    run = dcasim.run(TINY, out="run")
    sweep = dcasim.sweep(TINY, {"policy": ["first-fit", "random"]}, replications=2, jobs=1, out="sweep")
    problem = dcasolver.benchmark("EX1")
    objects = {"Run": run, "Sweep": sweep, "Result": dcasolver.solve(problem), "Span": dcasolver.min_span([[1]], [1])}
    returned = {
        "check": dcasim.check(TINY),
        "capacity": [dcasim.capacity(TINY, 0.1, find=find, replications=2, jobs=1) for find in ("load", "channels")],
        "static": [dcasim.static("EX1", runs=1, out="static"), dcasim.static("EX1", runs=1, min_span=True)],
        "score": dcasim.score("EX1", [[1, 2], [1], [3], [4]]),
    }
    found = {
        **{module.__name__: module.__all__ for module in (dcasim, dcasolver, plots)},
        **{name: public(dir(value)) for name, value in (objects | {"Problem": problem}).items()},
        **{
            f"dcasim {name}": [flag for each in command.params for flag in each.opts]
            for name, command in main.commands.items()
        },
        **{f"{name} --json": paths(value) for name, value in returned.items()},
        "scenario": scenario_keys(),
        "Sweep.means": columns(sweep.means),
        "Run.plan_at": list(run.plan_at(500)),
        "solvers": [each["solver"] for each in dcasim.static("EX1", solver="all", runs=1)],
        **seen_by_a_policy(),
        **folder("run"),
        **folder("sweep"),
        **folder("static"),
    }
    return {place: sorted(set(values)) for place, values in sorted(found.items())}


if __name__ == "__main__":
    sections = {"signatures": signatures(), "names": names()}
    lines = {
        title: ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        for title, section in sections.items()
    }
    print("{" + ", ".join(f'"{title}": {{\n{body}\n}}' for title, body in lines.items()) + "}")
