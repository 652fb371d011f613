"""Builds the tree-sitter parser, and puts what it reads and what our parser reads into one form."""

import ctypes
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from faultlens_language.syntax import nodes
from faultlens_language.syntax.parser import Parser

GRAMMAR = Path(__file__).parents[2] / "editors/tree-sitter"


class Reading(NamedTuple):
    """A statement. A block is one up to its `{`, and its `}` is another. Spans count characters."""

    form: str
    span: tuple[int, int]
    names: tuple[str, ...] = ()
    kind: str | None = None
    attributes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()


def lacking(reason):
    """Skips the test, except in CI, which installs the tools and then sets the variable."""
    (pytest.fail if os.environ.get("FAULTLENS_TREE_SITTER") else pytest.skip)(reason)


def build(library):
    compiler = shutil.which("cc") or lacking("there is no C compiler `cc`")
    sources = sorted((GRAMMAR / "src").glob("*.c"))
    subprocess.run([compiler, "-shared", "-fPIC", "-I", GRAMMAR / "src", *sources, "-o", library], check=True)


def load(library):
    from tree_sitter import Language

    pointer = ctypes.CDLL(str(library)).tree_sitter_faulttree
    pointer.restype = ctypes.c_void_p
    capsule = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
    return Language(capsule(("PyCapsule_New", ctypes.pythonapi))(pointer(), b"tree_sitter.Language", None))


def by_our_parser(text):
    syntax = Parser().parse(text)
    comments = [Reading("comment", tuple(span)) for span in syntax.comments]
    return sorted([*comments, *(_ours(text, each) for each in syntax.statements)], key=lambda each: each.span)


def _ours(text, statement):
    node, source = statement.parsed.node, statement.span.of(text)
    names = [each for each in (getattr(node, key, None) for key in ("name", "path", "metric")) if each]
    kind, attributes = None, []
    inputs = [each.span for each in (*nodes.names_in_automaton(node), *nodes.names_in_step(node))]
    match node:
        case nodes.Definition():
            kind, attributes = node.kind and node.kind.span.of(source), [each.span for each in node.settings]
            inputs = [each.span for each in node.references]
            for setting in node.settings:
                inputs += [each.span.shifted(setting.value_span.start) for each in _elements(setting.value)]
        case nodes.Fail() | nodes.Repair():
            inputs = [each.span for each in node.references]
        case nodes.Require():
            inputs = [node.element.span]
        case nodes.Toplevel():
            names = node.names
        case nodes.Step():
            names = [node.source, node.target]
        case nodes.Template():
            names += node.parameters
    return Reading(
        nodes.form_of(node),
        tuple(statement.span),
        tuple(each.span.of(source) for each in names),
        kind,
        tuple(each.of(source) for each in attributes),
        tuple(each.of(source) for each in sorted(inputs)),
    )


def _elements(value):
    if isinstance(value, nodes.Logic):
        return [each for operand in value.operands for each in _elements(operand)]
    return [value] if isinstance(value, nodes.Reference) else getattr(value, "references", [])


def by_tree_sitter(tree, text):
    offsets = [at for at, character in enumerate(text) for _ in character.encode()] + [len(text)]
    found = []
    for node, _ in _descendants(tree.root_node):
        span = offsets[node.start_byte], offsets[node.end_byte]
        if node.type in ("comment", "}"):
            found.append(Reading("close" if node.type == "}" else "comment", span))
        elif node.is_named and node.parent.type in ("source_file", "body"):
            body = next((each for each in node.children if each.type == "body"), None)
            found.append(_theirs(node, (span[0], offsets[body.start_byte] + 1) if body else span))
    return sorted(found, key=lambda each: each.span)


def _theirs(statement, span):
    kind = statement.child_by_field_name("kind")
    parts = list(_descendants(statement, stop="body"))
    names = [
        node
        for node, field in parts
        if field in ("name", "path", "metric", "source", "target")
        or (node.type, node.parent.type) == ("parameter", "parameters")
    ]
    return Reading(
        statement.type,
        span,
        tuple(node.text.decode() for node in names),
        kind and kind.text.decode(),
        tuple(node.text.decode() for node, _ in parts if node.type == "attribute"),
        tuple(node.text.decode() for node, field in parts if field == "input" or node.type == "reference"),
    )


def _descendants(node, stop=None):
    """Each node below this one, with its field."""
    for index, child in enumerate(node.children):
        yield child, node.field_name_for_child(index)
        if child.type != stop:
            yield from _descendants(child, stop)
