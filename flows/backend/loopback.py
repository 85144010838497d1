"""Detecting the host names and addresses that mean this machine."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    """Tell whether a name or address certainly means this machine, without a DNS lookup."""
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
