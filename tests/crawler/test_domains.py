import pytest

from anchorrank.crawler.domains import domain_name, host_name


@pytest.mark.parametrize(
    ("url", "host", "domain"),
    [
        ("https://www.example.org/a/b", "example.org", "example.org"),
        ("http://docs.example.co.uk:8080/", "docs.example.co.uk:8080", "example.co.uk"),
        ("https://project.github.io/", "project.github.io", "project.github.io"),
        ("https://www.gov.uk/", "gov.uk", "gov.uk"),
        ("https://www2.example.org/", "www2.example.org", "example.org"),
        ("http://localhost:81/", "localhost:81", "localhost"),
        ("http://127.0.0.1:81/", "127.0.0.1:81", "127.0.0.1"),
        ("http://[::1]:81/", "[::1]:81", "[::1]"),
        ("http://a.b.xn--55qx5d.cn/", "a.b.xn--55qx5d.cn", "b.xn--55qx5d.cn"),
        ("http://www.test/", "www.test", "www.test"),
        ("http://www.b.test.:81/", "b.test:81", "b.test"),
        ("www.example.org", "example.org", "example.org"),
    ],
)
def test_a_url_has_a_host_and_a_domain(url, host, domain):
    assert (host_name(url), domain_name(host)) == (host, domain)
