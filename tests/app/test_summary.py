from support.rankings import rank_links
from support.snapshots import snapshot_of

from anchorrank.app.common import Common
from anchorrank.app.summary import print_summary
from anchorrank.pipeline import RankOptions, rank


def summary_of(workspace, run, capsys):
    print_summary(run, Common(workspace=workspace.path))
    return capsys.readouterr().out


def test_one_site_is_summed_up_by_its_pages_and_its_lack_of_topics_once(workspace, capsys, caplog):
    snapshot_of(workspace, {"http://a.test/": '<a href="/x">x</a><a href="http://b.test/">b</a>'})
    summary = summary_of(workspace, rank(workspace), capsys)
    assert ("Best pages" in summary, "Best hosts" in summary) == (True, False)
    assert "anchorrank top -w" in summary
    assert (summary + caplog.text).count("no host topics") == 1


def test_a_table_of_hosts_is_not_shown_again_as_pages(workspace, capsys):
    run = rank_links(workspace, "a.test>b.test b.test>c.test")
    summary = summary_of(workspace, run, capsys)
    assert ("Best pages" in summary, "Best hosts" in summary) == (False, True)


def test_a_suggested_command_names_the_database_unless_that_would_show_a_password():
    assert Common(db="postgresql://ann@db/a").command("top").endswith("--db postgresql://ann@db/a")
    for url in ("postgresql://ann:secret@db/a", "postgresql://db/a?password=secret"):
        assert Common(db=url).command("top") == "anchorrank top --db URL"


def test_the_only_level_that_was_ranked_is_shown(workspace, capsys):
    snapshot_of(workspace, {"http://a.test/": '<a href="http://b.test/">b</a>'})
    run = rank(workspace, RankOptions(ranker="degree", level="host"))
    assert "Best hosts" in summary_of(workspace, run, capsys)
