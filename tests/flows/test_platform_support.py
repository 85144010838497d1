import pytest

from anchorrank.app.main import main


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    monkeypatch.setattr("anchorrank.flows.platform_support.has_posix_signals", lambda: False)


@pytest.mark.parametrize("words", [["serve"], ["schedule", "add", "n", "a.test", "--every", "1d"]])
def test_what_cannot_work_on_windows_is_refused_at_the_start(words, workspace, capsys):
    assert main([*words, "-w", str(workspace.path)]) == 2
    errors = capsys.readouterr().err
    assert "does not work on Windows" in errors
    assert "WSL" in errors
    assert not workspace.path.exists()


def test_a_run_on_windows_first_says_what_will_not_work(workspace, capsys):
    assert main(["run", "missing.csv", "-w", str(workspace.path)]) == 1
    assert capsys.readouterr().err.startswith("warning: anchorrank is not tested on Windows")
