"""Great Expectations' Data Docs for the checks, as one page that needs no network."""

import copy
import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from planner.warehouse.validation.findings import Finding

# The import above must come first: it turns off Great Expectations' reports of its use.
# isort: split

from great_expectations.render.components import RenderedDocumentContent, RenderedSectionContent
from great_expectations.render.renderer.content_block import validation_results_table_content_block
from great_expectations.render.view.view import DefaultJinjaPageView


def data_docs(findings: Sequence[Finding]) -> str:
    """Checks that are not met come first."""
    findings = sorted(findings, key=lambda finding: finding.is_passed)
    document = RenderedDocumentContent([_section(finding) for finding in findings])
    view = DefaultJinjaPageView(custom_views_directory=Path(__file__).parent / "templates")
    return str(view.render(document, template="checks.j2", findings=findings))


def _section(finding: Finding) -> RenderedSectionContent:
    outcome = copy.copy(finding.outcome)
    # The renderer puts the user's unexpected values into the page as they are.
    outcome.result = _escaped(outcome.result)
    renderer = validation_results_table_content_block.ValidationResultsTableContentBlockRenderer
    return RenderedSectionContent([renderer.render([outcome])])


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_escaped(member) for member in value]
    return html.escape(value) if isinstance(value, str) else value
