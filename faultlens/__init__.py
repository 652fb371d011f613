"""Fault tree analysis.

    >>> import faultlens
    >>> model = faultlens.parse("toplevel Pump; Pump lambda=0.5;")
    >>> round(faultlens.analyze(model)[0].value, 6)
    2.0

The names below are the public interface. The modules that they come from are not.
"""

from faultlens._api.check import check, verify
from faultlens._api.convert import convert
from faultlens._api.definitions import Element
from faultlens._api.diff import diff
from faultlens._api.draw import draw
from faultlens._api.evidence import CheckedRequirement, CheckedScenario, Evidence
from faultlens._api.export import export
from faultlens._api.fmeca import fmeca
from faultlens._api.format import format
from faultlens._api.frames import to_pandas
from faultlens._api.functions import analyze, curve, load, parse
from faultlens._api.observers import observers
from faultlens._api.records import Diagnostic, Edit, Fix, InvalidModel, Model, Related, Synthesis, UsageError
from faultlens._api.report import report
from faultlens._api.sweep import Sweep, SweepPoint, sweep
from faultlens._api.synthesize import synthesize
from faultlens._api.trace import Trace, Wave, trace
from faultlens._api.weak_points import cutsets, importance
from faultlens_analysis.analyses.cutsets.records import CutSet, CutSets
from faultlens_analysis.analyses.fmeca.records import EndEffect, FailureMode, Fmeca
from faultlens_analysis.analyses.importance.records import EventImportance, Importance, Measure
from faultlens_analysis.analyses.placement.records import Achieved, Place, Placement
from faultlens_analysis.core.results import Curve, NoAnswer, Result
from faultlens_analysis.core.uncertainty import Uncertainty
from faultlens_analysis.render.diff import Diff
from faultlens_analysis.render.report.records import Report, RequirementVerdict
from faultlens_analysis.scenarios.records import Effect
from faultlens_language.formats.writing.records import Conversion

__all__ = [
    "Achieved",
    "CheckedRequirement",
    "CheckedScenario",
    "Conversion",
    "Curve",
    "CutSet",
    "CutSets",
    "Diagnostic",
    "Diff",
    "Edit",
    "Effect",
    "Element",
    "EndEffect",
    "EventImportance",
    "Evidence",
    "FailureMode",
    "Fix",
    "Fmeca",
    "Importance",
    "InvalidModel",
    "Measure",
    "Model",
    "NoAnswer",
    "Place",
    "Placement",
    "Related",
    "Report",
    "RequirementVerdict",
    "Result",
    "Sweep",
    "SweepPoint",
    "Synthesis",
    "Trace",
    "Uncertainty",
    "UsageError",
    "Wave",
    "analyze",
    "check",
    "convert",
    "curve",
    "cutsets",
    "diff",
    "draw",
    "export",
    "fmeca",
    "format",
    "importance",
    "load",
    "observers",
    "parse",
    "report",
    "sweep",
    "synthesize",
    "to_pandas",
    "trace",
    "verify",
]
