"""What a release promises: names, arguments, attributes, command options and table columns.

At a release, run this with that release installed, and keep what it prints in tests/data.
"""

import importlib
import inspect
import json
import tempfile

import morisonkern as mk
from morisonkern.cli._main import _application

PACKAGES = ["", "kernels", "signals", "hydro", "estimate", "io", "workflows", "report", "cli"]


def arguments(function):
    """Each argument's name, kind and default, in order."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def callables():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"morisonkern.{package}".rstrip("."))
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(value) if callable(value) and value is not mk.Flag else []
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    method = getattr(value, member)
                    is_method = inspect.isfunction(method) or inspect.ismethod(method)
                    found[f"{path}.{member}"] = arguments(method) if is_method else []
    return found


def command_options():
    return {
        f"{name} {flag}": [parameter.nargs, getattr(parameter, "is_flag", False)]
        for name, command in _application().commands.items()
        for parameter in command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
    }


def result_names():
    """The columns, keys and attributes of what a full analysis of a simulated record gives."""
    pile = mk.Member(0.8)
    record = mk.simulate(pile, noise=0.02, duration=300)
    record.lift, record.epoch = record.vertical_velocity, mk.Record(1, force=[], epoch="2020").epoch
    analysis = mk.analyze(record, pile, stderr=True, parameters="all", depth=30)
    with tempfile.TemporaryDirectory() as folder:
        analysis.save(folder)
        results = mk.open_results(folder)
        named = {f"stored {t}": getattr(results, t).columns for t in analysis.settings["tables"]}
    named |= {table: getattr(analysis, table) for table in analysis.settings["tables"]}
    named |= {
        "summary": analysis.summary(),
        "settings": analysis.settings,
        "settled": analysis.settled,
        "sources": results.sources,
        "manifest": results.manifest,
        "comparison": analysis.compare_methods(),
        "compared methods": analysis.compare_methods().index,
        "diagnosis.phase": analysis.diagnosis.phase,
        "diagnosis.split": analysis.diagnosis.split,
        "diagnosis.explained": analysis.diagnosis.explained,
        "coefficient table": mk.CoefficientTable.build(analysis, "kc").to_frame(),
        "sweep": mk.sweep(record, pile, ntime=[2, 4], window=[20, 40]).variables,
        "flags": [f"{name}={flag.value}" for name, flag in mk.Flag.__members__.items()],
    }
    wave = mk.hydro.RegularWave(2, 8, 30)
    for value in (record, pile, analysis, results, wave, analysis.fit, analysis.diagnosis):
        named[type(value).__name__] = [name for name in dir(value) if not name.startswith("_")]
    return {kind: sorted(set(names)) for kind, names in named.items()}


if __name__ == "__main__":
    parts = {"callables": callables(), "options": command_options(), "names": result_names()}
    blocks = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n}"
        for part, rows in parts.items()
    )
    print("{" + ",\n".join(blocks) + "}")
