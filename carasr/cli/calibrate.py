"""carasr calibrate"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carasr.cli import options
from carasr.cli.console import left_out, printable, read_corpora, working
from carasr.errors import CarasrError
from carasr.evaluation.pictures import check_plotting
from carasr.evaluation.table_plot import plot_table
from carasr.formats.atomic import atomic_write, refuse_overwrite
from carasr.recognition.model import DEFAULT_MODEL, load_model
from carasr.training import calibration
from carasr.training.calibration import Estimator, TableForm


def calibrate(
    sources: Annotated[list[Path], Argument(metavar="AUDIO_OR_MANIFEST...", help="Speech recorded in the car.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The car file to write.")],
    model: options.ModelName = DEFAULT_MODEL,
    estimator: Annotated[Estimator, Option(help="aligned needs transcripts.")] = "all-pairs",
    table: Annotated[TableForm, Option(help="full corrects the variances too; compact is half of means.")] = "means",
    plot: Annotated[Path | None, Option(metavar="FILE.png", help="Draw the table.")] = None,
    jobs: options.Jobs = None,
    dask: options.Dask = None,
) -> None:
    """Learn a car's background model and bias table, for --car."""
    loaded, utterances = load_model(model), read_corpora(sources)
    inputs = [*sources, *(utterance.audio for utterance in utterances)]
    refuse_overwrite(output, inputs)
    if plot:
        check_plotting()
        refuse_overwrite(plot, inputs)
        if plot.resolve() == output.resolve():
            raise CarasrError("the plot and the car file need different names", plot)
    with working(jobs, dask) as workers:
        car, speech, problems = calibration.calibrate(
            utterances, loaded, estimator=estimator, form=table, workers=workers
        )
    left_out(problems)
    car.save(output)
    print(printable(f"{output}: calibrated for {loaded.name} on {speech:.0f} s of speech"))
    if plot:
        atomic_write(plot, plot_table(car.table))
