"""Telling this machine's own names from others."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    """Whether a name or address surely means this machine. No name is looked up."""
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
