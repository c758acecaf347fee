"""Great Expectations' Data Docs for the checks, as one page that needs no network."""

import copy
from collections.abc import Sequence
from pathlib import Path

from planner.warehouse.validation.findings import Finding

# The import above must come first: it turns off Great Expectations' reports of its use.
# isort: split

from great_expectations.render.components import RenderedDocumentContent, RenderedSectionContent
from great_expectations.render.renderer.content_block import validation_results_table_content_block
from great_expectations.render.view.view import DefaultJinjaPageView

_FIGURES = ("element_count", "unexpected_count", "unexpected_percent", "observed_value")


def data_docs(findings: Sequence[Finding], subject: str, skipped_count: int) -> str:
    """The page as HTML, with the checks that are not met first."""
    findings = sorted(findings, key=lambda finding: finding.is_passed)
    document = RenderedDocumentContent([_section(finding) for finding in findings])
    view = DefaultJinjaPageView(custom_views_directory=Path(__file__).parent / "templates")
    facts = {"findings": findings, "subject": subject, "skipped": skipped_count}
    return str(view.render(document, template="checks.j2", **facts))


def _section(finding: Finding) -> RenderedSectionContent:
    outcome = copy.copy(finding.outcome)
    # The page shows the offending rows whole, and the renderer would not escape their values.
    outcome.result = {key: value for key, value in outcome.result.items() if key in _FIGURES}
    renderer = validation_results_table_content_block.ValidationResultsTableContentBlockRenderer
    return RenderedSectionContent([renderer.render([outcome])])
