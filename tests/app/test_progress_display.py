import sys
from types import SimpleNamespace

from rich.console import Console

from anchorrank.app import progress_display
from anchorrank.progress import Progress


def test_a_log_gets_lines_only_for_work_that_is_itself_slow(monkeypatch, capsys):
    clock = SimpleNamespace()
    monkeypatch.setattr(progress_display, "time", clock)
    show = progress_display.progress_display()
    for second, progress in [
        (0, Progress("Crawling", 0, None)),
        (11, Progress("Crawling", 1200, None)),
        (12, Progress("Crawling", 1300, None)),
        (22, Progress("Crawling", 1400, 2000, False, "600 queued, 2 errors", 300)),
        (30, Progress("Crawling", 2000, None, finished=True)),
        (50, Progress("Reading", 0, 1)),
        (51, Progress("Reading", 1, 1)),
    ]:
        clock.monotonic = lambda second=second: second
        show(progress)
    assert capsys.readouterr().err.splitlines() == [
        "Crawling: 1,200",
        "Crawling: 1,400 of 2,000 (600 queued, 2 errors, about 5 min left)",
    ]


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    terminal = Console(stderr=True, force_terminal=True, force_interactive=True, width=80)
    monkeypatch.setattr(progress_display, "err", terminal)
    show = progress_display.progress_display()
    show(Progress("Crawling", 3, 7))
    show(Progress("Crawling", 7, 7, finished=True))
    assert "Crawling" in capsys.readouterr().err
