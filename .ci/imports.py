"""Check that imports go one way between the modules of each crate.

In every folder of source, each file or subfolder is one module. A name that is only re-exported counts as
an import of the module that defines it. Tests and links in docs do not count.
"""

import graphlib
import pathlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator

Module = tuple[str, ...]


def code(path: pathlib.Path) -> str:
    """A file's text without its comments and its tests."""
    return re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", path.read_text())[0])


def expand(tree: str) -> Iterator[list[str]]:
    """The paths in the tree of a `use`."""
    group = re.search(r"([\w:]*)\{([^{}]*)\}", tree)
    if group is None:
        yield from (item.split(" as ")[0].strip().split("::") for item in tree.split(",") if item.strip())
        return
    items = ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
    yield from expand(tree[: group.start()] + items + tree[group.end() :])


class Crate:
    """The modules of one crate, and what each takes from the others."""

    def __init__(self, source: pathlib.Path) -> None:
        files = {f.relative_to(source).with_suffix("").parts: f for f in source.rglob("*.rs")}
        self.text = {
            parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts: code(file)
            for parts, file in files.items()
            if "tests" not in parts
        }
        self.uses = {
            module: [p for tree in re.findall(r"\buse ([^;]+);", text) for p in expand(tree)]
            for module, text in self.text.items()
        }

    def home(self, module: Module, path: list[str]) -> Module | None:
        """The module that defines what `path` names inside `module`; None if another crate does."""
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in self.text:
            return None
        for name in path:
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.text:
                module = (*module, name)
            else:
                passed_on = (used for used in self.uses[module] if used[-1] == name and used != path)
                return next((self.home(module, used) for used in passed_on), module)
        return module

    def circles(self) -> Iterator[str]:
        """One circle for each folder that has any."""
        folders: dict[Module, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for module, text in self.text.items():
            inline = re.findall(r"(?<![$\w])(?:crate|super)(?:::\w+)+(?!\w|::\{)", text)
            for path in self.uses[module] + [path.split("::") for path in inline]:
                for depth, (own, other) in enumerate(
                    zip(module, self.home(module, path) or (), strict=False)
                ):
                    if own != other:
                        folders[module[:depth]][own].add(other)
                        break
        for folder, graph in folders.items():
            try:
                graphlib.TopologicalSorter({k: sorted(v) for k, v in graph.items()}).prepare()
            except graphlib.CycleError as error:
                yield f"{'/'.join(folder)}: {' imports '.join(reversed(error.args[1]))}"


def main() -> None:
    """Name each circle, and fail if there is one."""
    sources = sorted(pathlib.Path().glob("seis*/src"))
    circles = [f"{source}/{circle}" for source in sources for circle in Crate(source).circles()]
    if circles or not sources:
        sys.exit("\n".join(circles) or "run this in the checkout")


if __name__ == "__main__":
    main()
