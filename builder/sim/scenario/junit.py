"""Results as JUnit XML, which CI servers show."""

import re
from collections.abc import Mapping
from xml.etree import ElementTree

from builder.sim.scenario.runner import Result

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _legal(text: str) -> str:
    return _NOT_XML.sub("?", text)


def render(outcomes: Mapping[str, Result | str]) -> bytes:
    """By the scenario's file. A text says why it could not be run."""
    results = [outcome for outcome in outcomes.values() if isinstance(outcome, Result)]
    counts = {"tests": len(outcomes), "failures": sum(bool(each.failures) for each in results)}
    totals = {key: str(count) for key, count in (counts | {"errors": len(outcomes) - len(results)}).items()}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(
        root, "testsuite", totals, name="mcbuilder", time=f"{sum(each.wall_seconds for each in results):.3f}"
    )
    for origin, outcome in outcomes.items():
        ran = isinstance(outcome, Result)
        name, seconds, text = (
            (outcome.name, outcome.wall_seconds, outcome.describe())
            if isinstance(outcome, Result)
            else (origin, 0, outcome)
        )
        case = ElementTree.SubElement(
            suite, "testcase", classname=_legal(origin), name=_legal(name), time=f"{seconds:.3f}"
        )
        if text:
            ElementTree.SubElement(
                case, "failure" if ran else "error", message=_legal(text.split("\n")[0])
            ).text = _legal(text)
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return xml
