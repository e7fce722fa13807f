"""The sections that open and close every study report."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from coughcount.analysis.drawing import coughs
from coughcount.analysis.excerpt import Excerpt
from coughcount.analysis.protocol.dataset import Case, Dataset
from coughcount.analysis.protocol.paper import Findings, Paper
from coughcount.analysis.protocol.tables import subjects_table
from coughcount.analysis.protocol.validation import Performance
from coughcount.analysis.reporting.blocks import Cell, Figure, Section, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MOST_EXAMPLES = 3
_BOOKKEEPING = ("path", "group", "subject", "labels", "flow", "role", "fold", "use", "seconds", "minutes")
COUGH_SPLIT_WARNING = (
    "split by cough: one subject's coughs are in both training and test, so the figures overstate "
    "what a new subject would get"
)


def result_section(
    dataset: Dataset, paper: Paper, findings: Findings, result: Performance, split: str
) -> Section:
    low, high, chance = result.balanced_accuracy_low, result.balanced_accuracy_high, result.chance
    verdict = "better than chance" if low > chance else "no better than chance"
    positive = dataset.classes[0]
    rows: list[list[Cell]] = [
        [f"Sensitivity for {positive} %", 100 * result.sensitivity],
        ["Specificity %", 100 * result.specificity],
        ["Accuracy %", 100 * result.accuracy],
        ["Balanced accuracy %", 100 * result.balanced_accuracy],
        [f"Area under the ROC curve for {positive}", result.auc],
    ]
    return Section(
        "Result",
        [
            *([f"Caution: this study is {COUGH_SPLIT_WARNING}."] if split == "cough" else []),
            f"The classifier is {verdict}: its balanced accuracy is {result.balanced_accuracy:.0%}, with a 95% "
            f"interval of {low:.0%} to {high:.0%} over subjects, where guessing gives {chance:.0%}.",
            Table("result", f"Tested by {findings.validation}", ["Measure", "Value"], rows),
            f"The paper reports {paper.published}.",
        ],
    )


def data_section(
    dataset: Dataset, paper: Paper, target: str, notes: Sequence[str], excerpt_of: Callable[[Case], Excerpt]
) -> Section:
    first = dataset.cases[0]
    columns = [name for name in first.columns if name not in (*_BOOKKEEPING, target)]
    by_sex = {case.sex for case in dataset.cases} == {"female", "male"}
    examples = {
        name: dataset.cases[members[len(members) // 2]]
        for at, name in enumerate(dataset.classes[:_MOST_EXAMPLES])
        if len(members := np.flatnonzero(dataset.targets == at))
    }
    draw = partial(_draw_examples, examples=examples, panels=paper.panels, excerpt_of=excerpt_of)
    blocks: list[Table | Figure | str] = [
        subjects_table(dataset, [name for name in columns if not (by_sex and name == "sex")], by_sex),
        Figure("One example of each class", draw, (10, 2.1 * len(paper.panels) + 0.5)),
    ]
    if notes:
        blocks.append(Table("notes", "Reservations", ["Note"], [[note] for note in notes]))
    return Section("The data", blocks)


def _draw_examples(
    canvas: "Canvas",
    examples: dict[str, Case],
    panels: Sequence[coughs.Panel],
    excerpt_of: Callable[[Case], Excerpt],
) -> None:
    excerpts = {name: excerpt_of(case) for name, case in examples.items()}
    coughs.draw_coughs(canvas, excerpts, coughs.with_flow(panels, list(excerpts.values())))
