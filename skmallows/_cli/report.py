"""One HTML page with the whole analysis. It loads nothing and runs nothing."""

import base64
import html

from .. import __version__
from .._analysis.check_fit import check_fit
from .._report.document import Document, Paragraph, printable
from .._report.profile import column_blocks
from .._report.scores import headline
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
  table { font-size: 0.8rem } th, td { padding: 0.2rem 0.3rem } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report_page(analysis: Analysis) -> str:
    model, data = analysis.model, analysis.data
    profile, seed = analysis.profile, analysis.seed
    rows, panels = (data.X, data.sample_weight), pictures.panels(analysis)
    check = check_fit(model, *rows, item_names=data.item_names, random_state=seed)
    no_intervals = Paragraph("Intervals were not asked for; --bootstrap 200 adds them.")
    findings, details = analysis.findings_and_details()
    standings, lead, subject = analysis.standings, "", "The groups"
    if standings:
        lead, subject = (
            Document.of(headline(standings.everyone))._repr_html_(),
            "The scores and groups",
        )
    sections = {
        "The scores": [
            *map(_image, panels.scores),
            Document.of(standings.blocks(None))._repr_html_(),
        ]
        if standings
        else [],
        "The groups": [
            _image(panels.centres),
            details._repr_html_(),
            "" if analysis.intervals else no_intervals.as_html(),
            *map(_image, panels.criteria),
        ],
        "Inside each group": [
            '<div class="pictures">',
            *map(_image, panels.positions),
            "</div>",
        ],
        "Who is in each group": [
            Document.of(column_blocks(profile, column))._repr_html_() + _image(panel)
            for column, panel in zip(profile.shares, panels.profiles, strict=True)
        ]
        if profile
        else [],
        "Whether to believe it": [check._repr_html_(), _image(panels.pairs)],
        "What was read": [Document.of(describe(analysis.rows))._repr_html_()],
    }
    filled = list(enumerate((name, parts) for name, parts in sections.items() if parts))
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
            f'<section class="findings">{lead}{findings._repr_html_()}</section>',
            f"<nav>{links}</nav>",
            *body,
            f"<footer>Made with skmallows {__version__}, seed {seed}.</footer>",
            "</body>\n</html>\n",
        ]
    )


def _image(panel: pictures.Panel) -> str:
    source = base64.b64encode(pictures.png(panel)).decode()
    title = html.escape(printable(panel.title))
    return f'<img alt="{title}" src="data:image/png;base64,{source}">'
