"""Database URLs as people type them, and as they may be shown."""

import re
from urllib.parse import quote, unquote

# A password is often pasted as it is, with its own @, / or ?, so it runs up to the last @ that a
# host can follow.
_LOGIN = re.compile(
    r"(?P<head>[\w+]+://[^:/?]*:)"
    r"(?!\d+/[^@]*\?[^@]*=)"  # No password, but a port before a query with an @ in it.
    r"(?P<password>.*)(?P<tail>@[^@&=?]*(?:\?.*)?)",
    re.DOTALL,
)
_SETTING = re.compile(r"(?i)(?P<head>(?:password|passwd|pwd)\s*=\s*)(?P<password>'.*?'|[^&]*)")
_MASK = "***"


def hide_password(url: str) -> str:
    """The URL with stars for its password, wherever in it that stands."""
    hidden = _SETTING.sub(rf"\g<head>{_MASK}", url)
    if login := _LOGIN.fullmatch(hidden):
        return f"{login['head']}{_MASK}{login['tail']}"
    return hidden


def sqlalchemy_url(url: str) -> str:
    """The URL with its password escaped, and with the driver that we install for PostgreSQL."""
    url = re.sub(r"(?i)^postgres(ql)?://", "postgresql+psycopg://", url.strip())
    if login := _LOGIN.fullmatch(url):
        url = f"{login['head']}{quote(unquote(login['password']), safe='')}{login['tail']}"
    address, mark, query = url.partition("?")
    return address + mark + query.replace("@", "%40")
