from neural_rst.cli import options
from neural_rst.cli.running import run_job
from neural_rst.formats.folders import SEGMENTED
from neural_rst.formats.reading import Reading
from neural_rst.pipeline.items import Item
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import Task

# RST-Tace's tables begin with this. Spreadsheets need it to show their arrows.
BYTE_ORDER_MARK = "\ufeff"


def analyse(
    inputs: options.Inputs,
    output: options.OutputFolder = None,
    overwrite: options.Overwrite = False,
    verbose: options.Verbose = False,
    encoding: options.Encoding = None,
) -> None:
    """List the relations of each tree, in RST-Tace's table."""
    from neural_rst.render.agreement import analysis_table

    def as_csv(item: Item) -> dict[str, str]:
        table = analysis_table(item.document)
        if verbose:
            print(table.text())
        return {"": BYTE_ORDER_MARK + table.csv()}

    def as_text(item: Item, is_one_of_several: bool) -> str:
        return analysis_table(item.document).text() + "\n"

    job = Job(inputs, Reading(encoding=encoding), SEGMENTED, folder=output, overwrite=overwrite)
    task = Task("Analysing", ".csv", as_csv, parses="none", display=as_text, prefix="Analysis_")
    run_job(job, task)
