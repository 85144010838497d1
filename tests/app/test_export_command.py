from anchorrank.app.main import main


def test_export_writes_the_file_and_says_so_on_stderr(demo_workspace, tmp_path, capsys):
    path = tmp_path / "hosts.csv"
    words = ["export", "graph", "--level", "host", "-o", str(path), "-w", str(demo_workspace.path)]
    assert main(words) == 0
    header, *edges = path.read_text().splitlines()
    assert header == "source,target"
    assert '"top.bonusring.test","luckyspin.test"' in edges
    assert capsys.readouterr() == ("", f"Wrote {len(edges)} edges to {path}.\n")


def test_an_unknown_extension_is_a_usage_error(workspace, tmp_path, capsys):
    assert main(["export", "links", "-o", str(tmp_path / "a.xls"), "-w", str(workspace.path)]) == 2
    assert ".csv, .jsonl, .parquet" in capsys.readouterr().err


def test_without_a_file_the_error_shows_how_to_name_one(workspace, capsys):
    assert main(["export", "report", "-w", str(workspace.path)]) == 2
    assert "-o report.html" in capsys.readouterr().err
