import hashlib
import http.server
import json
import pickle
import shutil
import threading
from itertools import count, islice

import pytest
import torch

from neural_rst import Parser, RSTError, read
from neural_rst.formats import loads
from neural_rst.models.locating import BUNDLED
from tests.builders import FIXTURES, SAMPLE, heads, notation
from tests.tiny import run_module

TEXTS = [read(path).text for path in sorted(SAMPLE.rglob("*.json"))]
ODD_TEXTS = [
    "Hello",
    "?",
    "It rained",
    "we left early because it rained and the road was empty so we drove fast",
    "<p>Use (a) _! and _!) here</p> <script>alert(1)</script> ]]> &amp; <s> </s> <mask>",
    "Nice 👩‍👩‍👧 day 🙂! 今天下雨了，所以我们走了。 שלום עולם. Café\u0301 is open.",
    "See " + "x9Qz" * 700 + " for more.",
    "  First line,\r\nstill the first.\r\n\r\nSecond paragraph.\r\n",
    "\u200b \x01 tab\there\x0cnext\u2028line",
]


@pytest.fixture(params=["parser", pytest.param("bundled", marks=pytest.mark.slow)])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("text", ODD_TEXTS, ids=range(len(ODD_TEXTS)))
def test_every_character_is_kept(either, text):
    found = either(text, language="en")
    assert found.text == text
    assert all(edu.text == text[edu.start : edu.end] == edu.text.strip() for edu in found.edus)
    assert "".join("".join(edu.text for edu in found.edus).split()) == "".join(text.split())
    assert (found.tree.start, found.tree.end) == (0, len(found.edus))
    assert loads(found.dumps("json")) == found


def test_wrapping_and_line_ends_change_nothing(either):
    text = f"{TEXTS[0]}\n\n{TEXTS[1]}"
    wrapped = text.replace(" the ", "\nthe ").replace("\n", "\r\n")
    first, second = either(text), either(wrapped)
    assert (first.arcs, first.sentences, first.paragraphs) == (
        second.arcs,
        second.sentences,
        second.paragraphs,
    )
    assert len(first.paragraphs) == text.count("\n\n") + 1


def test_a_batch_gives_the_trees_of_single_documents(either):
    inputs = [*TEXTS[:12], read(SAMPLE / "dev/key.json"), " ".join(TEXTS[:14])]
    for together, alone in zip(either.pipe(inputs), map(either, inputs), strict=True):
        assert (together.edus, together.tree) == (alone.edus, alone.tree)


def test_pipe_reads_only_as_far_as_it_needs(parser):
    numbers = count()
    assert len(list(islice(parser.pipe(f"Text {n}." for n in numbers), 40))) == 40
    assert next(numbers) < 100


def test_pipe_keeps_the_texts_before_a_bad_one(parser):
    results = parser.pipe(["Fine.", " "])
    assert next(results).text == "Fine."
    with pytest.raises(RSTError, match="empty"):
        next(results)


def test_the_backbone_runs_once_for_segmenter_and_head(parser):
    read_tokens = []
    hook = parser.model.tokens.register_forward_hook(
        lambda _, __, states: read_tokens.extend(map(len, states))
    )
    parser(TEXTS[0])
    hook.remove()
    assert read_tokens == [len(parser.model.tokens.tokenize(TEXTS[0]).ids)]


def test_the_bundled_model(bundled):
    found = bundled("Although it rained, we left. The road was empty.")
    assert [edu.text for edu in found.edus] == [
        "Although it rained,",
        "we left.",
        "The road was empty.",
    ]
    assert found.arcs[0][:3] == (1, "adversative-concession", False)
    assert len(bundled(found.text, units="sentences").edus) == 2
    assert bundled.parse_edus([edu.text for edu in found.edus]).sentences == (0, 2)
    assert sum(file.stat().st_size for file in BUNDLED.iterdir()) < 30_000_000
    assert (
        len(json.loads((BUNDLED / "model.json").read_text())["encoder"]["tokens"]["revision"]) == 40
    )


def test_nary_output(bundled):
    edus = ["She opened the door,", "she walked in,", "and she sat down."]
    assert len(bundled.parse_edus(edus).tree.children) == 2
    assert len(Parser(bundled.model, nary=True).parse_edus(edus).tree.children) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda parser: parser(""), "empty"),
        (lambda parser: parser(b"bytes"), "not bytes"),
        (lambda parser: parser("a\udcff"), "surrogates"),
        (lambda parser: parser("a", units="words"), "unknown units"),
        (lambda parser: parser("Some words. " * 210_000), "max_edus"),
        (lambda parser: parser.k_best("Some words. " * 4000, 2), "in one piece.*3,000"),
        (lambda parser: parser.parse_edus([]), "empty"),
        (lambda parser: parser.parse_edus(["a", " "]), "EDU 2 is empty"),
        (lambda parser: parser.parse_edus(["a"], sentences=[3]), "sentence starts"),
        (lambda parser: parser.parse_edus("text"), "list of EDUs"),
        (lambda parser: list(parser.pipe("text")), "many texts"),
        (lambda parser: parser.k_best("a", 0), "at least 1"),
    ],
)
def test_wrong_input(parser, call, message):
    with pytest.raises(RSTError, match=message):
        call(parser)


def test_a_saved_model_holds_only_what_was_trained(parser, tmp_path):
    parser.save(tmp_path / "copy")
    parser.save(tmp_path / "copy")
    loaded = Parser.load(tmp_path / "copy")
    assert loaded(TEXTS[0]) == parser(TEXTS[0])
    assert not any(name.startswith("tokens.") for name in loaded.model.state_dict())
    with pytest.raises(RSTError, match="other files"):
        parser.save(tmp_path)


@pytest.mark.parametrize("name", ["model-v1", "checkpoint-v1.ckpt"])
def test_format_version_1_still_opens(name):
    stored = read(FIXTURES / "parsed-by-v1.json")
    found = Parser.load(FIXTURES / name)(stored.text)
    assert (found.edus, notation(found)) == (stored.edus, notation(stored))
    assert [arc.confidence for arc in found.arcs] == pytest.approx(
        [a.confidence for a in stored.arcs], abs=1e-3
    )


def test_a_stored_model_that_is_told_of_capitals_and_samples_no_parses_still_opens():
    stored = read(FIXTURES / "parsed-by-v1-capitals.json")
    parser = Parser.load(FIXTURES / "model-v1-capitals")
    assert parser.model.segmenter.capital is not None and parser.model.head.samples == 0
    assert notation(parser(stored.without_tree())) == notation(stored)


class Payload:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_damaged_models_are_refused_and_no_pickle_runs(run_dir, tmp_path):
    checkpoint = (run_dir / "checkpoints/best.ckpt").read_bytes()
    torch.save({"state_dict": Payload(tmp_path / "ran")}, tmp_path / "a.ckpt")
    torch.save({"state_dict": {}}, tmp_path / "b.ckpt")
    for name, data in (
        ("c", checkpoint[:999]),
        ("d", b""),
        ("e", b"text"),
        ("f", pickle.dumps([1], 2)),
    ):
        (tmp_path / f"{name}.ckpt").write_bytes(data)
    for name, file, change in (
        ("cut", "model.safetensors", lambda data: data[:500]),
        ("newer", "model.json", lambda data: data.replace(b'"version": 2', b'"version": 99')),
        ("other", "model.json", lambda data: data.replace(b'"hidden": 24', b'"hidden": 12')),
        (
            "code",
            "model.json",
            lambda data: data.replace(b"neural_rst.models.heads.joint.Joint", b"os.getcwd"),
        ),
    ):
        path = shutil.copytree(run_dir / "model", tmp_path / name) / file
        path.write_bytes(change(path.read_bytes()))
    for path in [*tmp_path.iterdir(), tmp_path, tmp_path / "missing"]:
        with pytest.raises(RSTError, match=rf"^{path}: [^\n]+$"):
            Parser.load(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_a_hub_id_and_then_offline(run_dir, tmp_path):
    class Hub(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            file = run_dir / "model" / self.path.rpartition("/")[2]
            found = self.path.startswith("/someone/parser/resolve/") and file.is_file()
            data = file.read_bytes() if found else b""
            self.send_response(200 if found else 404)
            self.send_header("X-Repo-Commit", "a" * 40)
            self.send_header("ETag", f'"{hashlib.sha256(data).hexdigest()}"')
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            return data

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    def parse(**environment):
        arguments = "parse", SAMPLE / "dev/key.json", "--model", "someone/parser"
        address = f"http://127.0.0.1:{server.server_port}"
        result = run_module(
            "neural_rst", *arguments, HF_ENDPOINT=address, HF_HOME=str(tmp_path), **environment
        )
        assert result.returncode == 0, result.stderr
        return heads(loads(result.stdout))

    expected = heads(read(run_dir / "predictions/dev/key.json"))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        assert parse() == expected
        server.shutdown()
    assert parse(HF_HUB_OFFLINE="1") == expected


@pytest.mark.slow
@pytest.mark.usefixtures("bundled")
def test_the_bundled_model_works_offline(tmp_path):
    (tmp_path / "a.txt").write_text("Although it rained, we left.")
    result = run_module("neural_rst", "parse", tmp_path / "a.txt", HF_HUB_OFFLINE="1")
    assert (result.stderr, heads(loads(result.stdout))) == ("", [2, 0])
