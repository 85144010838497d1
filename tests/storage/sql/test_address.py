import pytest
from sqlalchemy import make_url

from anchorrank.storage.sql.address import hide_password, sqlalchemy_url


@pytest.mark.parametrize(
    ("typed", "password"),
    [
        ("plain", "plain"),
        ("p@ss", "p@ss"),
        ("a/b?c=d", "a/b?c=d"),
        ("a%40b", "a@b"),
        ("5%:", "5%:"),
    ],
)
@pytest.mark.parametrize("query", ["", "?sslmode=prefer"])
def test_a_password_works_and_is_hidden_whether_escaped_or_not(typed, password, query):
    url = f"postgresql://ann:{typed}@db.test:5433/ranks{query}"
    parsed = make_url(sqlalchemy_url(url))
    assert (parsed.username, parsed.password) == ("ann", password)
    assert (parsed.host, parsed.port, parsed.database) == ("db.test", 5433, "ranks")
    assert hide_password(url) == f"postgresql://ann:***@db.test:5433/ranks{query}"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://h:1/d?password=s@cret&user=a", "postgresql://h:1/d?password=***&user=a"),
        ("postgresql://ann@db.test:5433/d", "postgresql://ann@db.test:5433/d"),
        ("sqlite:////data/a:b@c.db", "sqlite:////data/a:b@c.db"),
    ],
)
def test_only_passwords_are_hidden(url, shown):
    assert hide_password(url) == shown


def test_an_at_sign_in_the_query_is_not_taken_for_the_end_of_a_password():
    url = make_url(sqlalchemy_url("postgresql://db.test:5433/d?user=ann@corp"))
    assert (url.host, url.port, url.query["user"]) == ("db.test", 5433, "ann@corp")


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "PostgreSQL"])
def test_postgresql_gets_the_driver_that_is_installed(scheme):
    assert sqlalchemy_url(f"{scheme}://db.test/d") == "postgresql+psycopg://db.test/d"
