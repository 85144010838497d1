"""The host and the registrable domain of a URL."""

from functools import cache, lru_cache

from publicsuffixlist import PublicSuffixList


def host_name(url: str, keep_www: bool = False) -> str:
    """Return the host node of a parsed URL or of a host name.

    The port is kept and a final dot is removed. ``www.`` is removed too, unless only a top-level
    domain would be left.

    >>> from anchorrank.crawler.domains import host_name
    >>> host_name("http://www.example.org.:8080/a"), host_name("www.test")
    ('example.org:8080', 'www.test')
    """
    host = url.split("/", 3)[2] if "://" in url else url
    host = host.replace(".:", ":").removesuffix(".") or host
    return host if keep_www or not host.startswith("www.") else _without_www(host)


@lru_cache(maxsize=1 << 18)
def domain_name(host: str) -> str:
    """Return the registrable domain of a host. An IP address or public suffix is its own domain."""
    if host.startswith("["):
        return host.partition("]")[0] + "]"
    name = host.partition(":")[0]
    # The URL standard reads any host that ends in a number as an IPv4 address.
    is_address = name.rpartition(".")[2].isdecimal()
    return name if is_address else _suffixes("xn--" in name).privatesuffix(name) or name


@cache
def _suffixes(with_punycode: bool) -> PublicSuffixList:
    # Encoding the list in Punycode takes most of the time that loading it takes, in every worker.
    return PublicSuffixList(accept_encoded_idn=with_punycode)


def _without_www(host: str) -> str:
    bare = host.removeprefix("www.")
    return bare if "." in bare else host
