"""Parse a folder of NAME.rs3 and NAME.txt, and print the seconds that the texts took.

Takes `dipo` or `neural_rst`, a model, that folder and one for the trees. It runs in the
environment of either, and so imports only the one that it is asked for.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

# From a tree's file, of which only the EDUs are used, and from text, to a tree as rs3 or rs4.
Parsers = tuple[Callable[[Path], str], Callable[[str], str]]


def load_dipo(model: str) -> Parsers:
    from dipo.rst.data.reader import read_rst_file
    from dipo.rst.parsers.dmrst.modeling_dmrst import DMRSTParser

    parser = DMRSTParser.from_pretrained(model, device="cpu")
    return (
        lambda path: parser.predict(read_rst_file(str(path))).to_rs4_string(),
        lambda text: parser.predict_from_text(text).to_rs4_string(),
    )


def load_neural_rst(model: str) -> Parsers:
    from neural_rst import Parser, read

    parser = Parser.load(model, device="cpu")
    return (
        lambda path: parser.parse_edus([edu.text for edu in read(path).edus]).dumps("rs4"),
        lambda text: parser(text).dumps("rs4"),
    )


def main(name: str, model: str, source: str, output: str) -> None:
    from_edus, from_text = {"dipo": load_dipo, "neural_rst": load_neural_rst}[name](model)
    trees = {f"edus/{path.stem}.rs4": from_edus(path) for path in Path(source).glob("*.rs3")}
    start = time.perf_counter()
    for path in Path(source).glob("*.txt"):
        trees[f"text/{path.stem}.rs4"] = from_text(path.read_text("utf-8"))
    print(time.perf_counter() - start)
    for file, content in trees.items():
        Path(output, file).parent.mkdir(parents=True, exist_ok=True)
        Path(output, file).write_text(content, "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
