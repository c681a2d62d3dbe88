"""What programs can rely on, as `name: parts` lines. Run it to add what is new to promised.txt.

A part that ends in `!` must be given. One that begins with a number can be given by position.
"""

import inspect
import pkgutil
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path

import click
from fastapi import FastAPI

import allocation
import ledger.fit.results
import ledger.types
from cli.web.app import ROUTERS
from ledger.members.writes import Changes, Corrections, Particulars
from ledger.terms.model import Terms
from ledger.values.results import Result
from tests.cli.tree import all_commands

PROMISED = Path(__file__).with_name("promised.txt")
KEYWORDS = {"particulars": Particulars, "changes": Changes, "corrections": Corrections}
# Shared between our own modules, and not promised.
INTERNAL = {
    "by_member",
    "by_profile",
    "span_exposures",
    "cap",
    "layers",
    "density_weights",
    "point_weights",
    "fits",
    "mgf_minus_one",
    "point_amounts",
}


def arguments(function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters, 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from KEYWORDS[parameter.name].__annotations__
        else:
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}:"
            yield f"{position}{parameter.name}{'!' * (parameter.default is parameter.empty)}"


def python_names():
    for package in (ledger, allocation):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            made_for_you = thing in (
                ledger.Pool,
                ledger.Risk,
                ledger.Refusal,
                allocation.ParameterError,
            )
            yield path, [] if made_for_you else arguments(thing)
            for owner in getattr(thing, "__mro__", ()):
                if owner.__module__.startswith(package.__name__):
                    for attribute in {a for a in vars(owner) if not a.startswith("_")} - INTERNAL:
                        member = getattr(thing, attribute)
                        is_method = inspect.isfunction(member) or inspect.ismethod(member)
                        yield f"{path}.{attribute}", arguments(member) if is_method else []


def results(kind=Result):
    for subclass in kind.__subclasses__():
        yield f"result {subclass.__name__}", subclass.__struct_encode_fields__
        yield from results(subclass)


def fit_results():
    for name, kind in vars(ledger.fit.results).items():
        if is_dataclass(kind) and kind.__module__ == ledger.fit.results.__name__:
            yield (
                f"result {name}",
                [a for a in {*dir(kind), *kind.__annotations__} if not a.startswith("_")],
            )


def commands():
    for name, command in all_commands():
        parts = []
        for place, parameter in enumerate(
            p for p in command.params if isinstance(p, click.Argument)
        ):
            parts.append(f"{place + 1}:ARGUMENT{'!' * parameter.required}")
        for option in (p for p in command.params if isinstance(p, click.Option)):
            parts += [
                f"{flag}{'!' * option.required}" for flag in option.opts + option.secondary_opts
            ]
        for parameter in command.params:
            parts += [
                f"{parameter.opts[0]}={choice}" for choice in getattr(parameter.type, "choices", ())
            ]
        yield name, parts


def routes():
    app = FastAPI()
    for router in ROUTERS:
        app.include_router(router)
        for route in router.routes:
            yield from ((f"{method} {route.path}", []) for method in route.methods)
    for path, methods in app.openapi()["paths"].items():
        for method, operation in methods.items():
            query = [p for p in operation.get("parameters", []) if p["in"] != "path"]
            yield f"{method.upper()} {path}", [f"{p['name']}{'!' * p['required']}" for p in query]
    for name, schema in app.openapi()["components"]["schemas"].items():
        required = schema.get("required", [])
        if "ValidationError" not in name:
            yield (
                f"body {name}",
                [f"{key}{'!' * (key in required)}" for key in schema.get("properties", [])],
            )


def surface():
    for module in pkgutil.walk_packages(ledger.__path__, "ledger."):
        import_module(module.name)
    found = {}
    for name, parts in (
        *python_names(),
        *results(),
        *fit_results(),
        ("ledger.types", ledger.types.__all__),
        *commands(),
        *routes(),
        ("terms", Terms.__struct_fields__),
    ):
        found.setdefault(name, set()).update(parts)
    return found


def promised():
    lines = (line.partition(": ") for line in PROMISED.read_text().splitlines())
    return {name.removesuffix(":"): set(parts.split()) for name, _, parts in lines}


def broken(promises, present):
    for name, parts in promises.items():
        if name not in present:
            yield f"{name} is gone"
            continue
        now = present[name]
        yield from (f"{name} lost {p}" for p in sorted(parts) if not {p, p.removesuffix("!")} & now)
        yield from (f"{name} now needs {p}" for p in sorted(now - parts) if p.endswith("!"))


if __name__ == "__main__":
    present = surface()
    if faults := list(broken(promised(), present)):
        raise SystemExit("\n".join(faults))
    PROMISED.write_text(
        "".join(f"{' '.join([f'{name}:', *sorted(present[name])])}\n" for name in sorted(present))
    )
