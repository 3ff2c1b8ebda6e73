"""What a run of the studies has found."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydstool_forest.studies.publishing.sheet import Claim, Sheet, Study


def verdict(claim: Claim) -> str:
    return "holds" if claim.holds else "does not hold"


@dataclass(frozen=True)
class Section:
    study: Study
    heading: str
    sheet: Sheet

    @property
    def name(self) -> str:
        return f"{self.study.name}/{self.sheet.name}"


@dataclass(frozen=True)
class Report:
    folder: Path
    sections: tuple[Section, ...]

    @property
    def failed(self) -> tuple[str, ...]:
        """The parts that could not be finished. A claim that does not hold is a finding, not a failure."""
        return tuple(section.name for section in self.sections if section.sheet.failure)

    def by_study(self) -> Iterator[tuple[Study, list[Section]]]:
        for study in {section.study.name: section.study for section in self.sections}.values():
            yield study, [section for section in self.sections if section.study is study]

    def _lines(self) -> Iterator[str]:
        for study, sections in self.by_study():
            yield f"{study.name}: {tally(sections)}"
            for section in sections:
                sheet = section.sheet
                for claim in sheet.claims:
                    if not claim.holds:
                        yield f"  does not hold ({sheet.name}): {claim.statement}\n    {claim.computed}"
                yield from (f"  warning in {warning}" for warning in sheet.warnings)
                if sheet.failure:
                    yield f"  FAILED: {section.name}: {sheet.failure}"
        yield f"Figures, data and claims: {self.folder / 'index.html'}"

    def summary(self) -> str:
        """The count of claims for each study, with those that do not hold, the warnings and the failures."""
        return "\n".join(self._lines())

    def claims_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["part", "claim", "by", "computed", "verdict", "proved"])
        for section in self.sections:
            for claim in section.sheet.claims:
                author = "us" if claim.ours else "the source"
                writer.writerow(
                    [section.name, claim.statement, author, claim.computed, verdict(claim), claim.proof]
                )
        return text.getvalue()


def tally(sections: list[Section]) -> str:
    claims = [claim for section in sections for claim in section.sheet.claims]
    failures = sum(bool(section.sheet.failure) for section in sections)
    words = f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold"
    if proved := sum(bool(claim.proof) for claim in claims):
        words += f", {proved} with a proof"
    return words + f"; {failures} of {len(sections)} parts failed" * bool(failures)
