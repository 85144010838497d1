import pytest
from support.contents import names_of
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions


@pytest.mark.parametrize(("keep", "hosts"), [(False, ["a.test"]), (True, ["a.test", "www.a.test"])])
def test_www_is_a_separate_host_only_with_keep_www(workspace, keep, hosts):
    pages = {"https://www.a.test/": "one", "https://a.test/": "two"}
    snapshot = snapshot_of(workspace, pages, SnapshotOptions(keep_www=keep))
    assert names_of(snapshot, "host") == hosts
    assert names_of(snapshot) == sorted(pages)
