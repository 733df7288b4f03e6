"""Options that come together. A parameter of a group's type stands for all of them."""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, Literal, NewType

from typer import Option

from neural_rst.cli import options
from neural_rst.formats.folders import SEGMENTED
from neural_rst.formats.reading import Reading
from neural_rst.formats.registry import READABLE
from neural_rst.options import Options
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.shards import Shard
from neural_rst.sources.plain import LINES

JobOnTrees = NewType("JobOnTrees", Job)  # It passes over the plain text in a folder of trees.
TableFormat = NewType("TableFormat", str)  # `json`, or the name of a method of `Table`.


def _model_option(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="The model", **settings)


def _reading_option(*names: str, **settings: Any) -> Any:
    return Option(*names, rich_help_panel="Reading the input", **settings)


def _loading(
    model: Annotated[
        str | None,
        _model_option(
            metavar="MODEL",
            help="A name that `neural-rst models` lists, a model's folder, a .ckpt file or a "
            "Hugging Face id. The default is english.",
        ),
    ] = None,
    segmenter: Annotated[
        str | None,
        _model_option(metavar="MODEL", help="Split raw text into EDUs with this other model."),
    ] = None,
    device: Annotated[
        str, _model_option(metavar="NAME", help="cpu, cuda, cuda:1 or mps. auto prefers cuda.")
    ] = "auto",
    precision: Annotated[
        str | None,
        _model_option(
            metavar="NAME",
            help="fp32, bf16, or int8 (CPU only). The default is bf16 where that is fast.",
        ),
    ] = None,
    batch_size: Annotated[
        int | None, _model_option(min=1, metavar="N", help="Parse at most N documents at a time.")
    ] = None,
    max_edus: Annotated[
        int | None, _model_option(min=1, metavar="N", help="Refuse a document of over N EDUs.")
    ] = None,
    trust_code: Annotated[
        bool, _model_option("--trust-code", help="Allow the model to run Python code of its own.")
    ] = False,
) -> LazyParser:
    return LazyParser(**locals())


def _reading(
    source_format: Annotated[
        str | None,
        _reading_option(
            "--from", metavar="FORMAT", help="The input's format, if its extension does not say."
        ),
    ] = None,
    encoding: Annotated[
        str | None, _reading_option(metavar="NAME", help=options.ENCODING_HELP)
    ] = None,
    lines: Annotated[
        Literal[LINES],  # type: ignore[valid-type]
        _reading_option(
            help="How to read plain text: its lines are wrapped, each is a paragraph, or it is "
            "Markdown."
        ),
    ] = "auto",
    text_field: Annotated[
        str | None,
        _reading_option(metavar="FIELD", help="The field with a record's text. Default: text."),
    ] = None,
    id_field: Annotated[
        str | None,
        _reading_option(metavar="FIELD", help="The field that names a record. Default: id."),
    ] = None,
    main_text: Annotated[
        bool,
        _reading_option(
            "--main-text", help="Leave out menus, footnotes, captions, tables and references."
        ),
    ] = False,
) -> Reading:
    return Reading(source_format, encoding, lines, text_field, id_field, main_text)


def _choices(
    language: Annotated[
        str | None,
        _model_option(metavar="CODE", help="The text's language, such as de. Default: detected."),
    ] = None,
    inventory: Annotated[
        str | None,
        _model_option(
            metavar="CORPUS", help="Use this corpus's relations, if the model knows several."
        ),
    ] = None,
) -> Options:
    return Options(language=language, inventory=inventory)


def _table_format(
    table_format: Annotated[
        Literal["text", "json", "csv", "markdown", "latex"],
        Option("--format", help="The format in which tables are printed."),
    ] = "text",
    as_json: Annotated[bool, Option("--json", help="Short for --format json.")] = False,
) -> str:
    return "json" if as_json else table_format


def _job(
    formats: Sequence[str],
    inputs: options.Inputs,
    model: LazyParser,
    choices: Options,
    how: Reading,
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    overwrite: options.Overwrite = False,
    skip_done: Annotated[
        bool, Option("--skip-done", help="Skip the documents whose results are up to date.")
    ] = False,
    shard: Annotated[
        str | None,
        Option(metavar="I/N", help="Do share I of N, for a job array. Implies --skip-done."),
    ] = None,
) -> Job:
    return Job(
        inputs, how, formats, model, choices, output, file, overwrite, Shard.named(shard), skip_done
    )


_MAKERS: dict[object, Callable[..., object]] = {
    LazyParser: _loading,
    Options: _choices,
    Reading: _reading,
    TableFormat: _table_format,
    Job: partial(_job, tuple(READABLE)),
    JobOnTrees: partial(_job, SEGMENTED),
}


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """`command` as typer sees it: with each group's options in its place, after its own."""
    parameters = signature(command).parameters.values()
    groups = {
        parameter.name: with_groups(_MAKERS[parameter.annotation])
        for parameter in parameters
        if parameter.annotation in _MAKERS
    }
    shown = [parameter for parameter in parameters if parameter.name not in groups]
    for group in groups.values():
        shown += signature(group).parameters.values()

    @wraps(command)
    def expanded(**values: Any) -> Any:
        for name, group in groups.items():
            values[name] = group(**{key: values.pop(key) for key in signature(group).parameters})
        return command(**values)

    keywords = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in shown]
    expanded.__signature__ = Signature(keywords)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return expanded
