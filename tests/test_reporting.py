"""Progress in a log, and output in any encoding."""

from itertools import count

from neural_rst import reporting


def test_a_log_gets_few_lines_of_progress(monkeypatch, capsys):
    seconds = count()
    monkeypatch.setattr(reporting.time, "monotonic", lambda: next(seconds))
    assert sum(1 for _ in reporting.progress(range(3600), "Working")) == 3600
    log = capsys.readouterr().err
    assert 10 < log.count("\n") < 60 and "\r" not in log and "of 3,600" in log
