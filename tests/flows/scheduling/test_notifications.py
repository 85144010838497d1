import json
import logging

import pytest
from support.prefect_api import webhook

from anchorrank.flows.scheduling import notifications
from anchorrank.flows.scheduling.notifications import check_url, notify

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def quick_and_verbose(monkeypatch, caplog):
    monkeypatch.setattr(notifications, "_SECONDS_BEFORE_ATTEMPTS", (0, 0, 0))
    caplog.set_level(logging.DEBUG)


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_message_is_sent_again_until_it_is_accepted(scheme, caplog):
    with webhook(statuses=[503, 200]) as hook:
        notify(f"{hook.url.replace('http', scheme)}/s3cret", "It failed", "Größe <b>")
    messages = [json.loads(body) for _, body in hook.received]
    assert [(each["title"], each["message"]) for each in messages] == [
        ("It failed", "Größe <b>")
    ] * 2
    assert "s3cret" not in caplog.text
    assert "could not send" not in caplog.text


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_refused_message_is_logged_without_its_url(scheme, caplog):
    with webhook(statuses=[403] * 3) as hook:
        notify(f"{hook.url.replace('http', scheme)}/s3cret", "It failed", "Why")
    assert f"could not send the notification to {scheme}://***" in caplog.text
    assert "s3cret" not in caplog.text


@pytest.mark.parametrize(
    "url",
    ["ntfy://topic", "mailtos://ann:s3cret@mail.test", "slack://T1/B2/c3", "https://a.test/x"],
)
def test_the_urls_of_common_services_are_accepted(url, caplog):
    check_url(url)
    assert caplog.text == ""
