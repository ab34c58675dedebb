"""One HTML page with the whole analysis. It loads nothing and runs nothing."""

import base64
import html

from .. import __version__
from .._analysis.check_fit import check_fit
from .._estimators.access import record_of
from .._report.document import Block, Document, Paragraph, printable
from .._report.fit_check import FitCheck, check_blocks, remedy_blocks
from .._report.profile import column_blocks
from .._report.scores import headline
from .._report.summary import Report
from . import pictures
from .inspect import describe
from .pictures import Analysis

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 62rem; margin: 0 auto; padding: 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; line-height: 1.2 }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
h4 { font-size: 1.05rem; margin: 1.6rem 0 0.4rem }
p { max-width: 46rem }
.findings { background: #f2f7fa; border-left: 4px solid #005c91; margin: 1rem 0;
  padding: 0.1rem 1rem; max-width: 46rem }
.findings h4 { margin-top: 0.8rem }
nav a { margin-right: 1rem; color: #005c91; white-space: nowrap }
table { display: block; overflow-x: auto; border-collapse: collapse; margin: 0.8rem 0;
  font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e2e2e2; vertical-align: top }
th { border-bottom-color: #777 }
td[style*=right] { white-space: nowrap }
.pictures { display: grid; gap: 1rem;
  grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)) }
img { display: block; width: 100%; max-width: 46rem; margin: 1rem 0 }
footer { margin-top: 3rem; color: #666 }
@media (max-width: 40rem) {
  table { font-size: 0.8rem } th, td { padding: 0.2rem 0.25rem }
  td[style*=right] { white-space: normal } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report_page(analysis: Analysis) -> str:
    data, seed = analysis.data, analysis.seed
    rows, names = (data.X, data.sample_weight), data.item_names
    check = check_fit(analysis.model, *rows, item_names=names, random_state=seed)
    report = analysis.report(check)
    opening, subject = report.opening, "The groups"
    if analysis.standings:
        opening = headline(analysis.standings.everyone) + opening
        subject = "The scores and groups"
    sections = _sections(analysis, report, check)
    filled = list(enumerate(sections.items()))
    links = " ".join(
        f'<a href="#part{number}">{name}</a>' for number, (name, _) in filled
    )
    body = (
        f'<h2 id="part{n}">{name}</h2>\n' + "\n".join(parts)
        for n, (name, parts) in filled
    )
    heading = f"{subject} in {html.escape(printable(analysis.title))}"
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{heading}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{heading}</h1>",
            f'<section class="findings">{_html(opening)}</section>',
            f"<nav>{links}</nav>",
            *body,
            f"<footer>Made with skmallows {__version__}, seed {seed}.</footer>",
            "</body>\n</html>\n",
        ]
    )


def _sections(
    analysis: Analysis, report: Report, check: FitCheck
) -> dict[str, list[str]]:
    """Return the HTML under each heading."""
    panels, sections = pictures.panels(analysis), {}
    if standings := analysis.standings:
        table = _html(standings.blocks(None))
        sections["The scores"] = [*map(_image, panels.scores), table]
    fitted = record_of(analysis.model)
    has_groups = fitted.n_groups > 1 and fitted.has_labels
    if has_groups:
        sections["The groups"] = [*map(_image, panels.centers), _html(report.groups)]
    elif report.groups:
        sections["The order"] = [_html(report.groups)]
    if panels.rank_probabilities:
        sections["How sure each order is"] = _gallery(panels.rank_probabilities)
    if has_groups:
        sections["Inside each group"] = _gallery(panels.positions)
    if profile := analysis.profile:
        parts = sections["Who is in each group" if has_groups else "Who differs"] = []
        for column, panel in zip(profile.shares, panels.profiles, strict=True):
            parts.append(_html(column_blocks(profile, column, analysis.max_items)))
            if has_groups:
                parts.append(_image(panel))
    sections["Whether to believe it"] = [
        _html(check_blocks(check)),
        *map(_image, panels.pairs),
    ]
    technical = report.technical + remedy_blocks(check)
    if not analysis.intervals:
        advice = "Intervals were not asked for; --bootstrap 200 adds them."
        technical.append(Paragraph(advice))
    sections["Technical details"] = [
        _html(technical),
        *map(_image, panels.criteria),
        _html([Paragraph("What was read", is_heading=True), *describe(analysis.rows)]),
    ]
    return sections


def _html(blocks: list[Block]) -> str:
    return Document.of(blocks)._repr_html_()


def _gallery(panels: list[pictures.Panel]) -> list[str]:
    return ['<div class="pictures">', *map(_image, panels), "</div>"]


def _image(panel: pictures.Panel) -> str:
    source = base64.b64encode(pictures.png(panel)).decode()
    title = html.escape(printable(panel.title))
    return f'<img alt="{title}" src="data:image/png;base64,{source}">'
