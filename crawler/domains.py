"""The host and the domain that a URL belongs to."""

from functools import cache, lru_cache

from publicsuffixlist import PublicSuffixList

_suffixes = cache(PublicSuffixList)


def host_name(url: str, keep_www: bool = False) -> str:
    """The host node of a parsed URL, or of a host name: with any port, and without ``www.``."""
    host = url.split("/", 3)[2] if "://" in url else url
    return host if keep_www else host.removeprefix("www.") or host


@lru_cache(maxsize=1 << 18)
def domain_name(host: str) -> str:
    """The registrable domain of a host. An address, or a public suffix, is its own domain."""
    if host.startswith("["):
        return host.partition("]")[0] + "]"
    name = host.partition(":")[0]
    # The URL standard reads any host that ends in a number as an IPv4 address.
    is_address = name.rpartition(".")[2].isdecimal()
    return name if is_address else _suffixes().privatesuffix(name) or name
