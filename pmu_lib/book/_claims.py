"""Judging a notebook's measurements against the record of a paper's claims."""

from html import escape
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pmu_lib.book._output import publish_html
from pmu_lib.book._record import (
    NOT_CHECKABLE,
    NOT_REPRODUCED,
    REPAIRED,
    REPRODUCED,
    Criterion,
    Numbers,
    Record,
    claims_folder,
    read_record,
)
from pmu_lib.book._table import table_html
from pmu_lib.book._wording import measured_text, target_text

_MARKS = {
    REPRODUCED: ("✓", "#00785a"),
    REPAIRED: ("↻", "#0068a5"),
    NOT_REPRODUCED: ("✗", "#b84a00"),
    NOT_CHECKABLE: ("?", "#666666"),
}


class Claims:
    """The claims of one paper, checked one by one as its notebook runs.

    ``paper`` names a file of ``data/claims`` without its suffix, such as "kalman-pll".
    A ``pathlib.Path`` reads a claims file from anywhere else.
    """

    def __init__(self, paper: str | Path) -> None:
        path = paper if isinstance(paper, Path) else claims_folder() / f"{paper}.toml"
        if not path.is_file():
            known = sorted(file.stem for file in claims_folder().glob("*.toml"))
            raise FileNotFoundError(f"no claims file for {str(paper)!r}; the book has {known}")
        self._record = read_record(path)
        self._findings: dict[str, list[tuple[str, str]]] = {}

    def measure(self, id: str, value: ArrayLike, *, repaired: ArrayLike | None = None) -> None:
        """Judge a claim and display the verdict; raise AssertionError if the record has another.

        ``value`` is measured with the method as printed, ``repaired`` after the claim's ``repair``.
        """
        if id not in self._record.claims:
            known = ", ".join(self._record.claims)
            raise ValueError(f"{self._record.path.name} has no claim {id!r}; it has {known}")
        claim = self._record.claims[id]
        self._findings.pop(id, None)  # a failed rerun must not leave the earlier result standing
        criterion = claim.criterion
        if criterion is None:
            raise ValueError(f"claim {id!r} is on record as not checkable: it has no target")
        if repaired is not None and not claim.repair:
            raise ValueError(f"claim {id!r} states no 'repair', so repaired= has no meaning")

        as_printed = _measurement(f"claim {id!r}: value", value, criterion)
        verdict = REPRODUCED if criterion.holds(as_printed).all() else NOT_REPRODUCED
        findings = [
            target(criterion),
            (
                "measured" if repaired is None else "as printed",
                measured_text(criterion, as_printed),
            ),
        ]
        if repaired is not None:
            mended = _measurement(f"claim {id!r}: repaired", repaired, criterion)
            findings.append(("repaired", measured_text(criterion, mended)))
            if verdict == NOT_REPRODUCED and criterion.holds(mended).all():
                verdict = REPAIRED

        plain = "; ".join(f"{name}: {text}" for name, text in findings)
        if verdict != claim.verdict:
            raise AssertionError(
                f"claim {id!r} comes out {verdict!r} ({plain}), "
                f"but {self._record.path.name} records {claim.verdict!r}"
            )
        self._findings[id] = findings
        details = " · ".join(_finding_html(*finding) for finding in findings)
        if repaired is not None:
            details += f" · {_quiet('repair:')} {escape(claim.repair)}"
        publish_html(
            f'<div id="claim-{id}" class="pmu-claim" style="font-size:0.9em;padding:0.3em 0.7em;'
            f'border-left:4px solid {_MARKS[verdict][1]};background:#8881">'
            f"{badge(verdict)} {escape(claim.statement)} {_quiet(f'({claim.where})')}"
            f"<br>{details}</div>",
            f"{verdict}: {id} ({plain})",
        )

    def summary(self) -> None:
        """Display how many claims are on record with each verdict."""
        total = len(self._record.claims)
        lead = f"{total} claim{'' if total == 1 else 's'}:"
        publish_html(
            f'<div style="line-height:2"><b>{lead}</b> {" ".join(badges(self._record))}</div>',
            f"{lead} " + ", ".join(f"{n} {v}" for v, n in self._record.counts().items()),
        )

    def table(self) -> None:
        """Display every claim; raise AssertionError if a checkable one has not been measured."""
        claims = self._record.claims
        missing = [id for id in claims if claims[id].criterion and id not in self._findings]
        if missing:
            raise AssertionError(f"no cell has measured these claims: {', '.join(missing)}")
        rows = [self._row(id) for id in claims]
        publish_html(
            f'<div class="pmu-claims">{table_html(["Claim", "Result"], rows)}</div>',
            f"<Table of {len(rows)} claims>",
        )

    def _row(self, id: str) -> list[str]:
        claim = self._record.claims[id]
        where, result = escape(claim.where), [badge(claim.verdict)]
        if claim.criterion is None:
            notes = [f"We lack: {claim.lacks}"]
        else:
            where = f'<a href="#claim-{id}">{where}</a>'
            result += [_finding_html(*finding) for finding in self._findings[id]]
            notes = [f"Criterion: {claim.criterion.reason}"]
            if claim.repair:
                notes.append(f"Repair: {claim.repair}")
        small = "".join(f'<div style="font-size:0.9em">{_quiet(note)}</div>' for note in notes)
        return [f"<b>{where}</b>: {escape(claim.statement)}{small}", "<br>".join(result)]


def target(criterion: Criterion) -> tuple[str, str]:
    """Whose number a claim is judged by, and that number."""
    return "our bound" if criterion.ours else "published", target_text(criterion)


def badges(record: Record) -> list[str]:
    """One label per verdict that occurs in a record, with its count."""
    return [badge(verdict, f"{n} {verdict}") for verdict, n in record.counts().items()]


def badge(verdict: str, text: str | None = None) -> str:
    """A label in the verdict's colour, with a mark for readers who cannot tell the colours."""
    mark, fill = _MARKS[verdict]
    return (
        f'<span style="background:{fill};color:#fff;border-radius:0.3em;padding:0.1em 0.45em;'
        f'font-size:0.9em;white-space:nowrap">{mark} {escape(text or verdict)}</span>'
    )


def _finding_html(name: str, text: str) -> str:
    return f"{_quiet(f'{name}:')} {escape(text)}"


def _quiet(text: str) -> str:
    return f'<span style="opacity:0.75">{escape(text)}</span>'


def _measurement(name: str, given: ArrayLike, criterion: Criterion) -> Numbers:
    value = np.asarray(given)
    if value.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be real numbers, got {value.dtype}")
    one_limit_for_all = criterion.relation != "equals" and criterion.target.ndim == 0
    if value.shape != criterion.target.shape and not (
        one_limit_for_all and value.ndim == 1 and value.size
    ):
        raise ValueError(
            f"{name} has shape {value.shape}, but the record has shape {criterion.target.shape}"
        )
    if np.isnan(value).any():
        raise ValueError(f"{name} holds NaN, which can neither confirm nor refute a claim")
    return value.astype(np.float64)
