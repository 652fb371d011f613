"""Writes a check as JUnit XML: a suite for each file, and a case for each requirement and scenario."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from faultlens._api.evidence import Evidence
from faultlens._api.records import Diagnostic
from faultlens.cli.ci.checked import Checked, from_here
from faultlens_analysis.core.printable import printable
from faultlens_language.model.names import spell

_TAGS = {"met": None, "passed": None, "missed": "failure", "failed": "failure", "undecided": "error"}
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}
# The diagnostics that the case of a requirement or scenario stands for.
_VERDICTS = ("missed-requirement", "undecided-requirement", "missed-expectation", "impossible-step")


class _Case(NamedTuple):
    name: str
    line: int | None
    tag: str | None  # None for a pass
    kind: str
    message: str
    details: list[str]


def junit(files: Sequence[Checked], evaluated: bool) -> str:
    """Requirements and scenarios count as skipped unless they were to be `evaluated`."""
    root = Element("testsuites", name="faultlens")
    root.extend(_suite(each, evaluated) for each in files)
    _count(root, sum(each.seconds for each in files))
    indent(root)
    # As ASCII with character references, it survives any console and any redirection.
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "us-ascii").decode()}\n'


def _suite(checked: Checked, evaluated: bool) -> Element:
    file = printable(from_here(checked.file).as_posix())
    suite, cases, names = Element("testsuite", name=file), [_file_case(checked)], Counter[str]()
    if evidence := checked.evidence:
        properties = SubElement(suite, "properties")
        for name, value in _identity(evidence):
            SubElement(properties, "property", name=printable(name), value=printable(value))
        for case in sorted(_verdict_cases(evidence), key=lambda each: each.line or 0):
            skipped = _Case(case.name, case.line, "skipped", "", "it is evaluated only with --require", [])
            cases.append(case if evaluated else skipped)
    for case in cases:
        names[name := printable(case.name)] += 1  # GitLab keeps only one of the cases with the same name
        name += f" ({names[name]})" if names[name] > 1 else ""
        element = SubElement(suite, "testcase", classname=file, name=name, file=file)
        if case.line:
            element.set("line", str(case.line))
        text = "\n".join(map(printable, filter(None, [case.message, *case.details])))
        if case.tag:
            kind = {"type": case.kind} if case.kind else {}
            SubElement(element, case.tag, kind, message=printable(case.message)).text = text
        elif text:
            SubElement(element, "system-out").text = text
    _count(suite, checked.seconds)
    return suite


def _identity(evidence: Evidence) -> Iterator[tuple[str, str]]:
    yield from {"hash": evidence.hash, "version": evidence.version, "seed": str(evidence.seed)}.items()
    yield from [("dialect", evidence.dialect)] if evidence.dialect else []
    yield from ((f"import {path}", digest) for path, digest in evidence.imports.items())
    yield from ((f"set {name}", value) for name, value in evidence.settings.items())


def _file_case(checked: Checked) -> _Case:
    own = [each for each in checked.diagnostics if each.code not in _VERDICTS]
    errors = [each for each in own if each.severity == "error"]
    case = _Case("the file has no errors", None, None, "", "", _described(own))
    if checked.error:
        return case._replace(tag="error", kind="not-checked", message=checked.error)
    if errors:
        return case._replace(line=errors[0].line, tag="error", kind=errors[0].code, message=errors[0].message)
    return case


def _verdict_cases(evidence: Evidence) -> Iterator[_Case]:
    for each in evidence.requirements:
        details = [f"{each.result.kind}: {each.result.method}"] if each.result else []
        yield _Case(each.statement, each.line, _TAGS[each.verdict], each.verdict, each.message, details)
    for scenario in evidence.scenarios:
        name, verdict = f"scenario {spell(scenario.name)}", scenario.verdict
        yield _Case(name, scenario.line, _TAGS[verdict], verdict, scenario.message, [])


def _described(diagnostics: Iterable[Diagnostic]) -> list[str]:
    lines = []
    for each in diagnostics:
        related = (f"  {other.file}:{other.line}:{other.column}: {other.message}" for other in each.related)
        lines += [str(each), *related, f"  {each.hint}"]
    return lines


def _count(element: Element, seconds: float) -> None:
    for key, tag in {"tests": "testcase", **_COUNTS}.items():
        element.set(key, str(len([*element.iter(tag)])))
    element.set("time", f"{seconds:.3f}")
