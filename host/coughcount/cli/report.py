from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coughcount.cli.console import JsonFlag, err, progress_bar
from coughcount.cli.database import DatabaseOption
from coughcount.cli.options import (
    ChannelOption,
    JobsOption,
    OperatingPointOption,
    ThresholdOption,
    chosen_threshold,
)
from coughcount.errors import CoughcountError

if TYPE_CHECKING:
    from coughcount.model import Model

DEFAULT_PAGE = Path("cough-report.html")


def _option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(*name.split(), metavar=metavar, help=help)


def report(
    audio: Annotated[
        list[Path] | None, typer.Argument(help="Recordings or folders to count, in place of the store.")
    ] = None,
    start: Annotated[
        list[str] | None, _option("--start", "TIME", "When the audio began: once, or once for each file.")
    ] = None,
    subject: Annotated[
        list[str] | None, _option("--subject", "NAME", "A subject; repeat for more. With audio, the title.")
    ] = None,
    device: Annotated[str | None, _option("--device", "ID", "A device, whoever wore it.")] = None,
    cohort: Annotated[bool, typer.Option("--cohort", help="Every subject in the store.")] = False,
    first: Annotated[str | None, _option("--from", "TIME", "2026-03-01 or 2026-03-01T09:30.")] = None,
    last: Annotated[str | None, _option("--to", "TIME", "A date includes that day.")] = None,
    zone: Annotated[
        str | None,
        _option("--zone", "NAME", "As Europe/London. Default: the wearer's, else this computer's."),
    ] = None,
    compare: Annotated[
        str | None, _option("--compare", "TIME", "Compare the rates before and after.")
    ] = None,
    night: Annotated[str, _option("--night", "FROM-TO", "The hours that count as night.")] = "22:00-06:00",
    bout_gap: Annotated[
        float, _option("--bout-gap", "SECONDS", "Coughs closer than this form a bout.")
    ] = 2.0,
    bout_coughs: Annotated[int, _option("--bout-coughs", "N", "The fewest coughs in a bout.")] = 2,
    output: Annotated[
        Path | None, _option("--output -o", "FILE", f"Default: {DEFAULT_PAGE}; CSV and JSON are printed.")
    ] = None,
    format: Annotated[
        str | None, _option("--format", "html|csv|json", "Default: by the output's name, else html.")
    ] = None,
    table: Annotated[
        str | None, _option("--table", "NAME", "For CSV: hourly (the default), events, daily or summary.")
    ] = None,
    model: Annotated[
        list[str] | None,
        _option("--model", "NAME|FILE", "Your own model, to count audio or to show its figures; may repeat."),
    ] = None,
    threshold: ThresholdOption = None,
    operating_point: OperatingPointOption = None,
    channel: ChannelOption = None,
    jobs: JobsOption = 1,
    database: DatabaseOption = None,
    json: JsonFlag = False,
) -> None:
    """Report on a subject, device, cohort or recording, as one HTML page, CSV or JSON.

    Example: coughcount report --subject S01 --compare 2026-03-08 -o S01.html
    """
    from coughcount.model import load_model
    from coughcount.report.options import ReportOptions
    from coughcount.report.write import choose_format, write_report
    from coughcount.store import default_store_path
    from coughcount.store.selection import Period, narrowed, stored_histories

    models = [load_model(name) for name in model or []]
    options = ReportOptions(
        night=night, bout_gap_s=bout_gap, bout_coughs=bout_coughs, compare=compare, models=models
    )
    format = choose_format(output, format or ("json" if json and output is None else None), table)
    output = output or (DEFAULT_PAGE if format == "html" else None)
    if json and output is None and format != "json":
        raise CoughcountError("--json and CSV cannot both be printed: give the CSV a file with -o")
    _refuse_overwriting(output, [database or default_store_path(), *(audio or []), *map(Path, model or [])])

    if audio:
        from coughcount.report.recordings import recorded_history

        if not start:
            raise CoughcountError(
                f"{audio[0]}: audio needs --start TIME; for the store use --subject or --device"
            )
        if device or cohort or len(subject or []) > 1:
            raise CoughcountError(
                "audio files are one person's: leave out --device, --cohort and extra subjects"
            )
        with progress_bar("Counting") as progress:
            history = recorded_history(
                audio,
                start,
                name=subject[0] if subject else None,
                zone=zone,
                threshold=chosen_threshold(threshold, operating_point),
                channel=channel,
                jobs=jobs,
                progress=progress,
                **_counting_models(models),
            )
        histories = [narrowed(history, Period(first, last))]
    elif start or threshold or operating_point or channel is not None:
        raise CoughcountError(
            "--start, --threshold, --operating-point and --channel are for audio; --from limits a period"
        )
    else:
        histories = stored_histories(
            database, subjects=subject, device=device, cohort=cohort, start=first, end=last, zone=zone
        )

    write_report(histories, output, options, format=format, table=table)
    if output:
        hint = " (hourly; --table events lists the coughs)" if format == "csv" and not table else ""
        err.print(f"Wrote {output}{hint}")
        if json:
            write_report(histories, None, options, format="json")


def _counting_models(models: "list[Model]") -> dict[str, Any]:
    """The user's cough model and wet model, or the shipped ones."""
    from coughcount.model import load_model
    from coughcount.model.files import shipped_names

    wet = [model for model in models if model.header.is_wet]
    counting = [model for model in models if not model.header.is_wet]
    if len(wet) > 1 or len(counting) > 1:
        raise CoughcountError("audio is counted by one --model, with at most one more for wet or dry")
    wet = wet or ([load_model("wet")] if "wet" in shipped_names() else [])
    return {"model": next(iter(counting), None), "wet_model": next((m for m in wet if m.enabled), None)}


def _refuse_overwriting(output: Path | None, inputs: list[Path]) -> None:
    if output and output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise CoughcountError(f"{output}: is an input of this report: choose another name for -o")
