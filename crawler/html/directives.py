"""Parsers for the values of ``rel``, robots rules, refreshes, ``Link`` headers and languages."""

import re
from functools import lru_cache

from ...storage.graph_types import LinkFlag

MAX_REFRESH_SECONDS = 30
"""A slower refresh is a session timeout or a slide show, not a page that has moved."""

_REL_FLAGS = {"nofollow": LinkFlag.NOFOLLOW, "sponsored": LinkFlag.SPONSORED, "ugc": LinkFlag.UGC}
_OUR_AGENTS = ("robots", "anchorrank")
_ROBOTS_RULES = frozenset({"noindex", "nofollow"})
_RULES_WITH_VALUES = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")
_AGENT_PREFIX = re.compile(r"\s*+([a-z][\w-]*+)\s*+:(.*)")
_REFRESH = re.compile(
    r"\s*+(?=[\d.])(\d{0,9}+)[\d.]*+(?=[\s;,])\s*+[;,]?\s*+(?:url\s*+=\s*)?(.+)",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_LINK_VALUE = re.compile(r'<([^<>]*+)>((?:"[^"]*+"?|[^",<])*+)')
_LINK_PARAMETER = re.compile(r""";\s*+([\w*-]++)\s*+=\s*+(?:"([^"]*+)|'?([^;']*+))""")
_LANGUAGE_TAG = re.compile(r"\s*+([a-z]{2,3})(?:[-_][\w.-]*+)?\s*+")
_NO_LANGUAGE = ("mis", "mul", "und", "zxx")


@lru_cache(maxsize=256)
def rel_flags(rel: str) -> int:
    """Return the link flags that a ``rel`` attribute sets. Commas may separate its words."""
    return sum(int(_REL_FLAGS.get(word, 0)) for word in set(_words(rel)))


def may_set_flags(rels: str) -> bool:
    """Check all the ``rel`` attributes of a page at once, since most pages set no flag."""
    lowered = rels.lower()
    return any(word in lowered for word in _REL_FLAGS)


def meta_robots_rules(name: str, content: str) -> frozenset[str]:
    """Return which of ``noindex`` and ``nofollow`` a ``<meta name content>`` applies to us."""
    if name.strip().lower() not in _OUR_AGENTS:
        return frozenset()
    # A value stays with its name, so that "max-image-preview: none" is not read as "none".
    words = _words(re.sub(r":\s*", ":", content))
    return _ROBOTS_RULES if "none" in words else _ROBOTS_RULES.intersection(words)


def header_robots_rules(robots_header: str) -> frozenset[str]:
    """Do the same for ``X-Robots-Tag`` values, one per line, which may name another robot."""
    rules: frozenset[str] = frozenset()
    for line in robots_header.lower().splitlines():
        agent = "robots"
        for rule in line.split(","):
            prefixed = _AGENT_PREFIX.match(rule)
            if prefixed and prefixed[1] not in _RULES_WITH_VALUES:
                agent, rule = prefixed.groups()
            rules |= meta_robots_rules(agent, rule)
    return rules


def refresh_reference(content: str) -> str | None:
    """Return the URL in a refresh like ``0; url='/new'``, if it is fast enough to be a redirect."""
    match = _REFRESH.match(content)
    if not match or int(match[1] or 0) > MAX_REFRESH_SECONDS:
        return None
    reference = match[2]
    return reference[1:].partition(reference[0])[0] if reference[0] in "'\"" else reference


def canonical_reference(link_header: str) -> str | None:
    """Return the first URL in a ``Link`` header (RFC 8288) that has ``rel=canonical``."""
    for link in _LINK_VALUE.finditer(link_header):
        pairs = _LINK_PARAMETER.findall(link[2].lower())
        parameters = {name: quoted or bare for name, quoted, bare in reversed(pairs)}
        # With an "anchor" parameter, the link describes another resource than this one.
        if "canonical" in parameters.get("rel", "").split() and not parameters.get("anchor"):
            return link[1].strip()
    return None


def primary_language(declaration: str) -> str:
    """Return ``de`` for ``de-AT``, or an empty string unless exactly one language is named."""
    tags = (_LANGUAGE_TAG.fullmatch(tag) for tag in declaration.lower().split(","))
    languages = {tag[1] for tag in tags if tag and tag[1] not in _NO_LANGUAGE}
    return languages.pop() if len(languages) == 1 else ""


def _words(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()
