import pytest
from support.contents import names_of
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions


@pytest.mark.parametrize(("keep", "hosts"), [(False, ["a.test"]), (True, ["a.test", "www.a.test"])])
def test_www_is_a_host_of_its_own_only_on_request(workspace, keep, hosts):
    pages = {"https://www.a.test/": "text", "https://a.test/": "text"}
    snapshot = snapshot_of(workspace, pages, SnapshotOptions(keep_www=keep))
    assert names_of(snapshot, "host") == hosts
    assert names_of(snapshot) == sorted(pages)
