"""`coughcount study`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from coughcount.cli import analysis_options as shared
from coughcount.cli import options
from coughcount.cli.console import JsonFlag, out, print_json, progress_bar


class Split(StrEnum):
    SUBJECT = "subject"
    COUGH = "cough"


class Signals(StrEnum):
    SOUND = "sound"
    FLOW = "flow"
    FUSED = "fused"


def study(
    manifest: Annotated[Path, typer.Argument(help="A table with a path and a subject for each recording.")],
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{shared.METHOD_NAMES}.")],
    target: Annotated[
        str, typer.Option(metavar="COLUMN", help="The column that holds each recording's class.")
    ],
    classes: Annotated[
        str,
        typer.Option(
            metavar="A,B", help="The classes to keep, positive first. One name: it against the rest."
        ),
    ] = "",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The report; the model goes beside it. Default: METHOD-study.html.",
        ),
    ] = None,
    json: JsonFlag = False,
    split: Annotated[
        Split,
        typer.Option(case_sensitive=False, help="cough: as some papers did, which overstates the result."),
    ] = Split.SUBJECT,
    all_coughs: Annotated[
        bool, typer.Option("--all-coughs", help="Use every cough, where the paper chose among a subject's.")
    ] = False,
    signals: Annotated[
        Signals | None,
        typer.Option(case_sensitive=False, help="For abaza. Default: fused if there is airflow."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random splits and intervals.")] = 0,
    find: shared.FindOption = None,
    flow: Annotated[
        int | None,
        typer.Option(metavar="N", help="The channel with airflow, for rows without a flow column."),
    ] = None,
    flow_scale: shared.FlowScaleOption = None,
    response: shared.ResponseOption = None,
    detector: shared.DetectorOption = "default",
    threshold: options.ThresholdOption = None,
    channel: options.ChannelOption = None,
    jobs: options.JobsOption = 1,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Run a paper's whole protocol on your recordings, for an HTML report and a model.

    Splits are by subject. `coughcount analyze --model` applies the model to new recordings.

    Example: coughcount study clinic/manifest.csv --method swarnkar --target wet_dry
    """
    from coughcount.analysis.studying import run_study

    report = output or Path(f"{method.casefold()}-study.html")
    shared.check_output(report, [manifest, response])
    if report.suffix.lower() not in (".html", ".htm"):
        report = report.with_name(f"{report.name}.html")
    model = report.with_suffix(".model.json")
    with progress_bar("Studying") as progress:
        result = run_study(
            manifest,
            method,
            target,
            classes=[name for name in classes.split(",") if name.strip()],
            split=split.value,
            all_coughs=all_coughs,
            signals=signals.value if signals else None,
            seed=seed,
            find=find,
            flow=flow,
            flow_scale=flow_scale,
            response=response,
            detector=detector,
            threshold=options.chosen_threshold(threshold),
            channel=channel,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        result.save_report(report)
    result.model.save(model)
    if json:
        print_json({"report": str(report), "model": str(model), **result.summary})
    else:
        _print_summary(result.summary)
        out.print(f"Report: {report}\nModel: {model}")


def _print_summary(summary: dict[str, Any]) -> None:
    for name, coughs, subjects in zip(
        summary["classes"], summary["coughs"], summary["subjects"], strict=True
    ):
        out.print(f"{name}: {coughs} coughs or sounds from {subjects} subjects")
    result = summary["performance"]
    out.print(
        f"Held out by {summary['split']}: sensitivity {result['sensitivity']:.0%}, "
        f"specificity {result['specificity']:.0%}, balanced accuracy {result['balanced_accuracy']:.0%} "
        f"(95% interval {result['balanced_accuracy_low']:.0%} to {result['balanced_accuracy_high']:.0%}, "
        f"chance {result['chance']:.0%})"
    )
