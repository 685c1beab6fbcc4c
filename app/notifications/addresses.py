"""Which IP addresses a webhook may reach without an admin's leave."""

from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

_NAT64 = ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ip_network("2000::/3")
# Reserved, though `is_global` passes them in some versions of Python.
_RESERVED = [ip_network(each) for each in ("192.0.0.0/24", "192.88.99.0/24", "3fff::/20")]


def is_public(text: str) -> bool:
    """Return whether an IP address is public. IPv4 embedded in IPv6 is judged as IPv4."""
    address = ip_address(text)
    if isinstance(address, IPv6Address):
        if inner := _ipv4_within(address):
            address = inner
        elif address not in _GLOBAL_UNICAST:
            return False
    reserved = any(address in network for network in _RESERVED)
    return address.is_global and not address.is_multicast and not reserved


def _ipv4_within(address: IPv6Address) -> IPv4Address | None:
    if address in _NAT64:
        return IPv4Address(address.packed[-4:])
    return address.ipv4_mapped or address.sixtofour
