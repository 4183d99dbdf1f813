"""The public surface, as names. Run this file to add what is new to tests/released/surface.json."""

import inspect
import json
import sys
from pathlib import Path

RELEASED = Path(__file__).with_name("released") / "surface.json"


def python_surface():
    """The position counts for arguments that can be given by it."""
    from netadjust import cli, core

    for module in (core, cli):
        for name in module.__all__:
            member = getattr(module, name)
            yield f"{module.__name__}.{name}"
            methods = {"": member} if inspect.isfunction(member) else {}
            if name in ("Result", "Table"):
                methods = {f".{key}": one for key, one in vars(member).items() if key[0] != "_" and callable(one)}
                methods.update({"": member} if name == "Table" else {})
            for suffix, function in methods.items():
                for place, argument in enumerate(inspect.signature(function).parameters.values()):
                    position = f" at {place}" * (argument.kind == argument.POSITIONAL_OR_KEYWORD)
                    needed = " required" * (
                        argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD
                    )
                    yield f"{module.__name__}.{name}{suffix}({argument.name}{position}{needed})"


def verb_surface(verb):
    """The flags and the Processing parameters are made from the same names."""
    yield from (f"input {entry.name}" + " required" * (not entry.optional) for entry in verb.inputs)
    for option in verb.options:
        yield f"option {option.name} = {option.default}"
        yield from (f"option {option.name}: {choice}" for choice in option.choices)
    for layer in verb.layers:
        yield f"layer {layer.name} ({layer.geometry})"
        yield from (f"layer {layer.name}: {field.name}" for field in layer.fields)


def surface():
    from netadjust.core.catalogue import VERBS

    return {"python": sorted(python_surface()), **{verb.name: sorted(verb_surface(verb)) for verb in VERBS}}


def released():
    return json.loads(RELEASED.read_text(encoding="utf-8"))


if __name__ == "__main__":
    sys.path.append(str(RELEASED.parents[2] / "tools"))
    from checkout import import_package

    import_package()
    earlier = released() if RELEASED.exists() else {}
    merged = {**earlier, **{key: sorted({*names, *earlier.get(key, ())}) for key, names in surface().items()}}
    RELEASED.write_text(json.dumps(merged, indent=0) + "\n", encoding="utf-8")
