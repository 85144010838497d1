"""Parse database URLs as users type them, and mask their passwords for display."""

import re
from urllib.parse import quote, unquote

# A password is often pasted unescaped, with its own @, / or ?. It therefore extends to the last @
# that can be followed by a host.
_LOGIN = re.compile(
    r"(?P<head>[\w+]+://[^:/?]*:)"
    r"(?!\d+/[^@]*\?[^@]*=)"  # Exclude a port followed by a query that contains an @.
    r"(?P<password>.*)(?P<tail>@[^@&=?]*(?:\?.*)?)",
    re.DOTALL,
)
_SETTING = re.compile(r"(?i)(?P<head>(?:password|passwd|pwd)\s*=\s*)(?P<password>'.*?'|[^&]*)")
_MASK = "***"


def hide_password(url: str) -> str:
    """Replace the password with asterisks, whether it is in the login or in the query."""
    hidden = _SETTING.sub(rf"\g<head>{_MASK}", url)
    if login := _LOGIN.fullmatch(hidden):
        return f"{login['head']}{_MASK}{login['tail']}"
    return hidden


def sqlalchemy_url(url: str) -> str:
    """Escape the URL's password, and select the psycopg driver for PostgreSQL."""
    url = re.sub(r"(?i)^postgres(ql)?://", "postgresql+psycopg://", url.strip())
    if login := _LOGIN.fullmatch(url):
        url = f"{login['head']}{quote(unquote(login['password']), safe='')}{login['tail']}"
    address, mark, query = url.partition("?")
    return address + mark + query.replace("@", "%40")
