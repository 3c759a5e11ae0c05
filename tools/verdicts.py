"""Sphinx extension: ``verdict-table`` counts the verdicts on record; ``claim-list`` has each."""

from html import escape
from pathlib import PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

from pmu_lib.book._claims import badge, badges, target
from pmu_lib.book._output import block
from pmu_lib.book._record import VERDICTS, Record, claims_folder, read_record
from pmu_lib.book._table import table_html


class PaperDirective(SphinxDirective):
    def papers(self) -> list[tuple[Record, str]]:
        """Each record with a link to its chapter, in the book's order."""
        self.env.note_reread()  # a claims file may have changed, or a new one appeared
        pages, found = list(self.config.external_site_map), {}
        for record in map(read_record, claims_folder().glob("*.toml")):
            page = f"notebooks/{PurePosixPath(record.notebook).stem}"
            if page not in pages:
                raise self.error(f"{record.path.name} names {page}, which is not in _toc.yml")
            link = self.env.app.builder.get_relative_uri(self.env.docname, page)
            found[pages.index(page)] = record, escape(link)
        return [found[position] for position in sorted(found)]


class VerdictTable(PaperDirective):
    def run(self) -> list[nodes.Node]:
        rows = [
            [
                f'<a href="{link}">{escape(record.title)}</a>'
                f"<br><small>{escape(record.citation)}. {len(record.claims)} claims.</small>",
                "<br>".join(badges(record)),
            ]
            for record, link in self.papers()
        ]
        return [_html(f'<div class="pmu-claims">{table_html(["Paper", "Verdicts"], rows)}</div>')]


class ClaimList(PaperDirective):
    def run(self) -> list[nodes.Node]:
        boxes = " ".join(
            f'<label><input type="checkbox" value="{verdict}" checked> {badge(verdict)}</label>'
            for verdict in VERDICTS
        )
        page: list[nodes.Node] = [_html(f'<div class="pmu-filter">Show: {boxes}</div>')]
        for record, link in self.papers():
            table = table_html(["Claim", "Verdict"], _rows(record, link))
            body = _html(f'<p>{escape(record.citation)}</p><div class="pmu-claims">{table}</div>')
            title = nodes.title(text=record.title)
            page.append(nodes.section("", title, body, ids=[record.path.stem]))
        return page


def _rows(record: Record, link: str) -> list[list[str]]:
    rows = []
    for id, claim in record.claims.items():
        anchor = f"claim-{id}" if claim.criterion else "claims-and-errata"
        notes = {"Repair": claim.repair, "We lack": claim.lacks}
        small = "".join(
            f"<br><small>{k}: {escape(text)}</small>" for k, text in notes.items() if text
        )
        where = f'<a href="{link}#{anchor}">{escape(claim.where)}</a>'
        result = f'<span data-verdict="{claim.verdict}">{badge(claim.verdict)}</span>'
        if claim.criterion:
            result += f"<br><small>{escape(': '.join(target(claim.criterion)))}</small>"
        rows.append([f"{where}: {escape(claim.statement)}{small}", result])
    return rows


def _html(markup: str) -> nodes.raw:
    return nodes.raw("", block(markup), format="html")


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("verdict-table", VerdictTable)
    app.add_directive("claim-list", ClaimList)
    return {"parallel_read_safe": True}
