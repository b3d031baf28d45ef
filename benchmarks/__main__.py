"""`python -m benchmarks NAME [OPTIONS]` runs one benchmark. Without a name, it lists them."""

import ast
import importlib
import sys
from pathlib import Path


def discover():
    """The description of each benchmark, by name. Nothing is imported: some need peers."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("*/*.py")):
        module = ast.parse(path.read_text("utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            description = ast.get_docstring(module) or ""
            found[f"{path.parent.name}.{path.stem}"] = description.partition("\n")[0]
    return found


def listing(benchmarks):
    width = max(map(len, benchmarks))
    return "\n".join(f"  {name:{width}}  {text}" for name, text in benchmarks.items())


def main(arguments):
    benchmarks = discover()
    if not arguments or arguments[0] in ("-h", "--help"):
        print("usage: python -m benchmarks NAME [--help]\n")
        print(listing(benchmarks))
        print("\nEither half of a name will do, if only one benchmark has it.")
        return
    wanted, *options = arguments
    matches = {
        name: text for name, text in benchmarks.items() if wanted in (name, *name.split("."))
    }
    if len(matches) != 1:
        problem = "names several benchmarks" if matches else "is not one of the benchmarks"
        sys.exit(f"{wanted!r} {problem}:\n{listing(matches or benchmarks)}")
    (name,) = matches
    sys.argv = [f"python -m benchmarks {name}", *options]
    importlib.import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main(sys.argv[1:])
