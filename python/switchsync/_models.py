"""A model that is given as a dict, as the text of its file."""

import json
import numbers
from collections.abc import Mapping
from functools import cache, reduce
from typing import Any

from ._errors import InputError


@cache
def printer() -> Any:
    from sympy.printing.str import StrPrinter

    def in_pairs(name: str) -> Any:
        return lambda own, call: reduce(lambda a, b: f"{name}({a}, {b})", map(own.doprint, call.args))

    methods = {
        "_print_Abs": lambda own, call: f"abs({own.doprint(call.args[0])})",
        "_print_Exp1": lambda *_: "exp(1)",
        "_print_Float": lambda _, number: repr(float(number)),
        "_print_Min": in_pairs("min"),
        "_print_Max": in_pairs("max"),
    }
    return type("Printer", (StrPrinter,), methods)()


def quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def toml(value: Any) -> str:
    if hasattr(value, "free_symbols"):
        return repr(float(value)) if value.is_number and value.is_real else quoted(printer().doprint(value))
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(key)} = {toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple) or hasattr(value, "tolist"):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise InputError(f"model: {value!r} has no place in a model. Give numbers, strings or sympy expressions")


def model_text(model: Mapping[str, Any]) -> str:
    """Its keys are those of a model file."""
    lines = [f"{quoted(key)} = {toml(value)}" for key, value in model.items() if not isinstance(value, Mapping)]
    for key, table in model.items():
        if isinstance(table, Mapping):
            lines += ["", f"[{quoted(key)}]", *(f"{quoted(name)} = {toml(value)}" for name, value in table.items())]
    return "\n".join(lines) + "\n"
