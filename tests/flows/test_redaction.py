import pytest

from anchorrank.crawler.options import CrawlOptions
from anchorrank.flows import Job
from anchorrank.flows.redaction import redact_database, redact_job, redact_parameters, redact_text


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        (None, None),
        ("sqlite:///ranks.db", "sqlite:///ranks.db"),
        ("postgresql://ann@db.test/web", "postgresql://ann@db.test/web"),
        ("postgresql://ann:s3cret@db.test:5433/web", "postgresql://ann@db.test:5433/web"),
        ("postgresql://ann:s@3/c?r#t@db.test/web", "postgresql://ann@db.test/web"),
        ("postgresql://db.test/web?password=s3cret", "postgresql://db.test/web"),
        ("postgresql://db.test/web?password=s3cret&user=ann", "postgresql://db.test/web?user=ann"),
    ],
)
def test_a_database_url_keeps_all_but_its_password(typed, kept):
    assert redact_database(typed) == kept


@pytest.mark.parametrize(
    ("proxy", "kept"),
    [("http://ann:s3@cret@p.test:8", "http://p.test:8"), ("ann:s3cret@p.test:8", "p.test:8")],
)
def test_a_job_loses_the_credentials_of_its_sources_and_proxy(proxy, kept):
    job = Job(["https://ann:s3cret@a.test/@ann", "./a@b.csv"], crawl=CrawlOptions(proxy=proxy))
    assert redact_job(job) == Job(
        ["https://a.test/@ann", "./a@b.csv"], crawl=CrawlOptions(proxy=kept)
    )


def test_a_message_loses_only_the_passwords_of_its_urls():
    message = "no response from http://ann:s3@cret@a.test/ or http://b.test:80/@ann, me@c.test"
    assert redact_text(message) == message.replace("s3@cret", "***")


@pytest.mark.parametrize("name", ["token", "access_token", "X-Amz-Signature", "apikey", "sig"])
def test_a_message_loses_the_tokens_in_its_urls(name):
    message = f"https://a.test/x.warc?monkey=1&{name}=s3cret&signal=2 does not exist"
    assert redact_text(message) == message.replace("s3cret", "***")


@pytest.mark.parametrize(
    "line",
    [
        "Cookie: id=s3cret; theme=dark",
        "set-cookie:id=s3cret",
        "Proxy-Authorization: Basic s3cret",
        "bad headers {b'Cookie': [b'id=s3cret']}",
        '{"Authorization": "Bearer s3cret"}',
    ],
)
def test_a_message_loses_the_values_of_secret_headers(line):
    redacted = redact_text(f"{line}\nThe cookie check failed.")
    assert "s3cret" not in redacted
    assert redacted.endswith("***\nThe cookie check failed.")


def test_parameters_lose_their_credentials_before_they_are_validated():
    def parameters(login):
        return {
            "job": {"sources": [f"http://{login}a.test/"], "crawl": {"proxy": f"{login}p.test:8"}},
            "sources": [f"http://{login}b.test/"],
            "db": f"postgresql://ann{login and ':s3cret'}@db.test/web",
            "topics": "me@home.csv",
        }

    assert redact_parameters(parameters("ann:s3cret@")) == parameters("")
