"""Verdicts as JUnit XML, which CI services show as a list of tests.

An inconclusive verdict is a failure of its own type. Its exit status is not 0, and a skipped test
would look like a pass.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from wassdiag.errors import InputError
from wassdiag.reports.formats.terminal import as_text
from wassdiag.reports.literal import printable
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.results.check import CheckResult
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.verify import VerifyResult


class _Case(NamedTuple):
    name: str
    # This is None for an error, such as a source that cannot be read.
    verdict: str | None
    reason: str
    report: str


def as_junit(results: Sequence[Result]) -> str:
    """Return a suite with a test for each verdict."""
    return _document(results[0].command, [case for result in results for case in _cases(result)])


def error_as_junit(command: str, name: str, error: InputError) -> str:
    """Return a suite whose one test could not be run."""
    return _document(command, [_Case(name, None, error.lines[0], "\n".join(error.lines))])


def _cases(result: Result) -> Iterator[_Case]:
    match result:
        case CheckResult():
            for run in result.runs:
                report = as_text(result) if len(result.runs) == 1 else run.reason
                yield _Case(run.source, run.verdict, run.reason, report)
        case CompareResult():
            for one in result.ranking:
                yield from _cases(one)
        case BiasResult():
            name = f"{result.approximation.source} against {result.reference.source}"
            yield _Case(name, result.verdict, result.reason or "", as_text(result))
        case ConvergeResult():
            yield _Case(result.source, result.verdict, result.reason or "", as_text(result))
        case VerifyResult():
            name = result.bias.reference.source
            yield _Case(name, result.verdict, result.reason, as_text(result))


def _document(command: str, cases: Sequence[_Case]) -> str:
    verdicts = [case.verdict for case in cases]
    counts = {
        "tests": str(len(cases)),
        "failures": str(len(cases) - verdicts.count("pass") - verdicts.count(None)),
        "errors": str(verdicts.count(None)),
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=f"wassdiag {command}")
    for case in cases:
        test = ElementTree.SubElement(
            suite, "testcase", classname=f"wassdiag.{command}", name=printable(case.name)
        )
        if case.verdict == "pass":
            body = ElementTree.SubElement(test, "system-out")
        else:
            tag, kind = ("failure", case.verdict) if case.verdict else ("error", "bad input")
            body = ElementTree.SubElement(test, tag, type=kind, message=printable(case.reason))
        body.text = "\n".join(map(printable, case.report.split("\n")))
    ElementTree.indent(root)
    # In ASCII, the document is the same whatever the encoding of the stream.
    text = ElementTree.tostring(root, "us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
