from anchorrank.crawler.live.policy.soft_404 import PageSample, Probe
from anchorrank.crawler.live.recording.report import (
    CrawlReport,
    Diagnosis,
    FailedRequest,
    Trap,
    read_failures,
    read_report,
    read_sitemap_urls,
    write_report,
)

SAMPLE = PageSample("http://a.test/", "Ω", "text", ["http://a.test/b"])
REPORT = CrawlReport(
    ("http://a.test/",),
    (Probe(SAMPLE, SAMPLE),),
    tuple(Diagnosis(f"{n}.test", "login", 1, 0, "Problem.", "Advice.") for n in range(7)),
    (Trap("a.test/events/*", 1200),),
)
FAILURES = [FailedRequest("http://a.test/c", "fetch-errors", "no such host")]
LISTED = [f"http://a.test/{number}" for number in range(2500)]


def test_a_report_is_read_from_its_folder_or_its_file(tmp_path):
    write_report(tmp_path, REPORT, FAILURES, LISTED, name="night", max_links=9)
    for locations in ([tmp_path], ["other.warc.gz", *tmp_path.iterdir()]):
        assert read_report(locations) == REPORT
        assert list(read_failures(locations)) == FAILURES
        assert list(read_sitemap_urls(locations)) == LISTED


def test_a_missing_report_is_empty_and_a_damaged_one_is_read_in_part(tmp_path, caplog):
    assert read_report([tmp_path]) == CrawlReport()
    write_report(tmp_path, REPORT, FAILURES, LISTED, name="night", max_links=9)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-20])
    assert list(read_sitemap_urls([tmp_path])) == LISTED[:2000]
    assert "is damaged" in caplog.text


def test_only_the_first_diagnoses_are_spelt_out():
    *diagnoses, more, trap = REPORT.messages
    assert (diagnoses, more[-2:]) == (["Problem. Advice."] * 5, "2.")
    assert "1,200 URLs" in trap
