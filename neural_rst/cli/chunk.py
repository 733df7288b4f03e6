from typing import Annotated

from typer import Option

from neural_rst import chunking
from neural_rst.cli.running import run_job
from neural_rst.formats.containers import Text
from neural_rst.formats.fields import json_line
from neural_rst.pipeline.items import Item
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import Task


def chunk(
    job: Job,
    words: Annotated[int, Option(min=1, metavar="N", help="Put at most N words in a chunk.")],
) -> None:
    """Cut text into chunks for retrieval, written as JSON lines.

    Text that has no tree is parsed first.
    """

    def lines(item: Item) -> dict[str, str]:
        tree = item.tree
        metadata = {"metadata": tree.metadata} if tree.metadata else {}
        rows = (piece.as_dict() | metadata for piece in chunking.chunk(tree, words))
        return {"": "".join(json_line({"document": tree.name} | row) for row in rows)}

    settings = "chunks", words
    task = Task("Chunking", ".chunks.jsonl", lines, Text(), "without a tree", settings)
    run_job(job, task)
