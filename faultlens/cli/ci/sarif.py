"""Writes a check as a SARIF 2.1.0 log. Section numbers are those of the OASIS standard."""

import json
import os
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from faultlens._api.evidence import evidence_json
from faultlens._api.records import Diagnostic, Edit, Fix, Related
from faultlens.cli.ci.checked import Checked, from_here
from faultlens.cli.ci.rules import RULES
from faultlens_analysis.core.printable import printable
from faultlens_analysis.questions.wording import Json
from faultlens_language.base.diagnostics import SEVERITIES

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_ROOT = "%SRCROOT%"
_LEVELS = {"error": "error", "warning": "warning", "hint": "note"}
# Braces would be placeholders (3.11.5), and brackets links (3.11.6).
_LITERAL = str.maketrans({"{": "{{", "}": "}}", "[": "\\[", "]": "\\]", "\\": "\\\\"})


def sarif(files: Sequence[Checked], status: int) -> str:
    found = [each for checked in files for each in checked.diagnostics]
    codes = sorted({each.code for each in found})
    notifications = [
        {
            "level": "error",
            "message": _message(f"{each.file}: {each.error}"),
            "locations": [{"physicalLocation": {"artifactLocation": _artifact(each.file)}}],
        }
        for each in files
        if each.error
    ]
    invocation = {
        "executionSuccessful": not notifications,
        "exitCode": status,
        "toolExecutionNotifications": notifications,
    }
    driver = {"name": "faultlens", "version": version("faultlens"), "rules": [*map(_rule, codes)]}
    run = {
        "tool": {"driver": driver},
        "invocations": [invocation],
        "originalUriBaseIds": {_ROOT: {"uri": Path.cwd().as_uri().removesuffix("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\r", "\n"],
        "artifacts": [*{from_here(each.file): _target(each) for each in files}.values()],
        "results": [_result(each, codes.index(each.code)) for each in found],
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _rule(code: str) -> Json:
    meaning, remedy = RULES[code]
    return {
        "id": code,
        "shortDescription": _message(meaning),
        "fullDescription": _message(meaning),
        "help": _message(f"{meaning} {remedy}"),
        "defaultConfiguration": {"level": _LEVELS[SEVERITIES[code]]},
    }


def _target(checked: Checked) -> Json:
    """A file that was checked. Its verdicts go here, since viewers show each result as a fault."""
    target: Json = {"location": _artifact(checked.file), "roles": ["analysisTarget"]}
    if checked.encoding:
        # The names are those of IANA, and Python has its own.
        target["encoding"] = re.sub(r"-([bl]e)$", r"\1", checked.encoding).replace("cp1252", "windows-1252")
    return target | ({"properties": evidence_json(checked.evidence)} if checked.evidence else {})


def _result(diagnostic: Diagnostic, rule: int) -> Json:
    related = [
        {"id": number, **_location(each), "message": _message(each.message)}
        for number, each in enumerate(diagnostic.related, 1)
    ]
    fixes = [_fix(each, diagnostic.file) for each in dict.fromkeys(diagnostic.fixes) if each.edits]
    return {
        "ruleId": diagnostic.code,
        "ruleIndex": rule,
        "level": _LEVELS[diagnostic.severity],
        "message": _message(f"{diagnostic.message.removesuffix('.')}. {diagnostic.hint}".rstrip()),
        "locations": [_location(diagnostic)],
        **({"relatedLocations": related} if related else {}),
        **({"fixes": fixes} if fixes else {}),
    }


def _fix(fix: Fix, file: str) -> Json:
    replacements = [
        {"deletedRegion": _region(each), "insertedContent": {"text": each.text}} for each in fix.edits
    ]
    change = {"artifactLocation": _artifact(file), "replacements": replacements}
    return {"description": _message(fix.title), "artifactChanges": [change]}


def _message(text: str) -> Json:
    return {"text": printable(text).translate(_LITERAL)}


def _location(place: Diagnostic | Related) -> Json:
    return {"physicalLocation": {"artifactLocation": _artifact(place.file), "region": _region(place)}}


def _artifact(file: str) -> Json:
    path = from_here(file)
    if path.is_absolute():
        return {"uri": path.as_uri()}
    return {"uri": quote(os.fsencode(path.as_posix())), "uriBaseId": _ROOT}


def _region(place: Diagnostic | Related | Edit) -> Json:
    return {
        "startLine": place.line,
        "startColumn": place.column,
        "endLine": place.end_line,
        "endColumn": place.end_column,
    }
