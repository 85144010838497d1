import hashlib
import json
from itertools import permutations

import pytest
from support.contents import edges_of, names_of
from support.snapshots import snapshot_of
from support.warcs import DATE, http_header, record, response, revisit, write_warc

from anchorrank.pipeline import import_files

A, B, C = "https://a.test/", "https://b.test/", "https://c.test/"
TO_B, TO_C, RELATIVE = f'<a href="{B}">b</a>', f'<a href="{C}">c</a>', '<a href="next">next</a>'
LATER = "2021-01-01T00:00:00Z"


def test_the_latest_capture_is_used_and_the_older_one_leaves_no_node(workspace):
    records = [response(A, TO_C, date=LATER), response(A, TO_B)]
    snapshot = snapshot_of(workspace, {}, records=records)
    assert names_of(snapshot) == [A, C]
    assert (snapshot.summary.pages, snapshot.summary.links) == (1, 1)
    assert snapshot.summary.dropped == {"repeated-capture": 1}


@pytest.mark.parametrize("status", [429, 500, 503])
def test_a_transient_error_does_not_replace_a_page(workspace, status):
    error = response(A, "", status=status, date=LATER)
    assert edges_of(snapshot_of(workspace, {A: TO_B}, records=[error])) == {(A, B): 1}


def test_a_deleted_page_remains_only_as_a_target(workspace):
    gone = response(B, "", status=404, date=LATER)
    snapshot = snapshot_of(workspace, {A: TO_B, B: TO_C}, records=[gone])
    assert edges_of(snapshot) == {(A, B): 1}
    assert snapshot.statuses.tolist() == [200, 404]


@pytest.mark.parametrize("names", [("1.warc", "2.warc"), ("2.warc", "1.warc")])
@pytest.mark.parametrize(
    "how", [{"body": RELATIVE}, {"refers_to": A}, {"refers_to": A, "body": ""}]
)
def test_a_revisit_in_another_file_has_links_from_its_own_url(workspace, tmp_path, names, how):
    files = [
        write_warc(tmp_path / names[0], {A: RELATIVE}),
        write_warc(tmp_path / names[1], records=[revisit(B, **how)]),
    ]
    assert edges_of(import_files(workspace, files)) == {(A, f"{A}next"): 1, (B, f"{B}next"): 1}


@pytest.mark.parametrize(
    "fields",
    [
        {"WARC-Refers-To": "<urn:test:first>", "WARC-Payload-Digest": "md5:" + "0" * 32},
        {"WARC-Refers-To-Target-URI": A, "WARC-Refers-To-Date": DATE},
        {"WARC-Refers-To": "urn:test:first", "WARC-Refers-To-Target-URI": A},
    ],
)
def test_a_revisit_finds_the_exact_capture_that_it_names(workspace, fields):
    first = record(
        "response", A, http_header() + TO_C.encode(), {"WARC-Record-ID": "<urn:test:first>"}
    )
    records = [first, response(A, TO_B, date=LATER), revisit(B, fields=fields)]
    assert edges_of(snapshot_of(workspace, {}, records=records)) == {(A, B): 1, (B, C): 1}


def test_the_digest_of_an_empty_body_names_no_original_in_any_algorithm(workspace):
    fields = {"WARC-Payload-Digest": f"sha-256:{hashlib.sha256().hexdigest()}"}
    records = [revisit(C, refers_to=A, status=304, fields=fields)]
    assert edges_of(snapshot_of(workspace, {A: TO_B}, records=records)) == {(A, B): 1, (C, B): 1}


def test_a_revisit_has_its_own_headers(workspace):
    records = [revisit(C, TO_B, headers={"X-Robots-Tag": "nofollow"})]
    assert edges_of(snapshot_of(workspace, {A: TO_B}, records=records)) == {(A, B): 1}


def test_the_response_to_a_head_request_does_not_replace_a_page(workspace):
    head = response(A, "", headers={"Content-Length": len(TO_B)}, date=LATER)
    assert edges_of(snapshot_of(workspace, {A: TO_B}, records=[head])) == {(A, B): 1}


@pytest.mark.parametrize(
    "header",
    [
        {"WARC-Header-Metadata": {"WARC-Date": DATE}},
        {"ARC-Header-Metadata": {"Date": "20200101000000"}},
    ],
)
def test_a_page_is_preferred_to_its_description_in_a_later_wat_file(workspace, header):
    described = {"Response-Message": {"Status": "200"}, "HTML-Metadata": {"Head": {"Title": "T"}}}
    envelope = {**header, "Payload-Metadata": {"HTTP-Response-Metadata": described}}
    wat = record("metadata", A, json.dumps({"Envelope": envelope}).encode(), {"WARC-Date": LATER})
    snapshot = snapshot_of(workspace, {A: "words"}, records=[wat])
    assert (snapshot.pages.get(0).text, snapshot.summary.dropped) == (
        "words",
        {"repeated-capture": 1},
    )


def test_a_revisit_without_its_original_is_counted(workspace):
    snapshot = snapshot_of(
        workspace, {A: TO_B}, records=[revisit(C, "never recorded", refers_to=A)]
    )
    assert snapshot.summary.dropped == {"unresolved-revisit": 1}


def test_an_older_crawl_of_our_own_only_resolves_revisits(workspace, tmp_path):
    write_warc(tmp_path / "in" / "old.warc.gz", {A: TO_B, C: TO_B}, crawl="2020")
    write_warc(
        tmp_path / "in" / "new.warc.gz", records=[revisit(A, TO_B, date=LATER)], crawl="2021"
    )
    assert edges_of(import_files(workspace, tmp_path / "in")) == {(A, B): 1}


@pytest.mark.parametrize("years", list(permutations([2001, 2002, 2003])))
def test_a_repeated_page_gets_its_latest_time(workspace, years):
    captures = dict(zip(years, [TO_B, TO_C, TO_B], strict=True))
    records = [response(A, html, date=f"{year}-01-01T00:00:00Z") for year, html in captures.items()]
    snapshot = snapshot_of(workspace, {}, records=records)
    assert edges_of(snapshot) == {(A, B if captures[2003] == TO_B else C): 1}
    assert snapshot.summary.dropped == {"repeated-capture": 2}
