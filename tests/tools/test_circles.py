"""No two modules of a crate import each other in a circle, whether directly or through a re-export."""

import re
from graphlib import CycleError, TopologicalSorter

import pytest
from conftest import ROOT

SOURCES = sorted(
    file.parent for file in ROOT.glob("**/src/lib.rs") if "target" not in file.relative_to(ROOT).parts
)


def code_of(file):
    """The file without its tests, comments and strings."""
    text = re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", file.read_text())[0]
    return re.sub(r'//.*|pub\(in [\w:]+\)|"(?:[^"\\\n]|\\.|\\\n)*"', "", text)


def expand(tree):
    """`a::{b, c::d}` as the paths `a::b` and `a::c::d`."""
    while group := re.search(r"((?:\w+::)*)\{([^{}]*)\}", tree):
        leaves = [group[1] + leaf.strip() for leaf in group[2].split(",") if leaf.strip()]
        tree = tree[: group.start()] + ",".join(leaves) + tree[group.end() :]
    return [[part for part in path.split(" as ")[0].strip().split("::")] for path in tree.split(",")]


class Crate:
    def __init__(self, source):
        self.code = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            if "tests" not in parts and parts != ("main",):
                self.code[parts[:-1] if parts[-1] in ("lib", "mod") else parts] = code_of(file)
        self.uses = {
            module: [path for tree in re.findall(r"\buse ([^;]+);", code) for path in expand(tree)]
            for module, code in self.code.items()
        }

    def home(self, module, path):
        """The module that defines what `path` names in `module`, or None for another crate's."""
        for at, name in enumerate(path):
            imported = [it for it in self.uses[module] if it[-1] == name and it != path[at:]]
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.code:
                module = (*module, name)
            elif at == 0:
                return None
            elif imported:
                return self.home(module, imported[0] + path[at + 1 :])
            else:
                break
        return module

    def imports(self, module):
        """A re-export of an item that the module does not use is no import."""
        body = re.sub(r"\b(pub(\(\w+\))? )?(use [^;]+|mod \w+);", "", self.code[module])
        named = [
            path
            for path in self.uses[module]
            if path[-1] in ("self", "*") or re.search(rf"\b{path[-1]}\b", body)
        ]
        inline = [path.split("::") for path in re.findall(r"(?<![\w:$])\w+(?:::\w+)+", body)]
        return {self.home(module, path) for path in named + inline} - {None, module}


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.parent.name)
def test_neither_files_nor_folders_import_each_other_in_a_circle(source):
    crate = Crate(source)
    files = {module: crate.imports(module) for module in crate.code}
    assert circle_in(files) is None

    # An import between two files is also one between the sibling folders that hold them.
    folders = {}
    for module, imported in files.items():
        for other in imported:
            if depth := next(
                (at + 1 for at, (a, b) in enumerate(zip(module, other, strict=False)) if a != b), 0
            ):
                folders.setdefault(module[:depth], set()).add(other[:depth])
    assert circle_in(folders) is None
