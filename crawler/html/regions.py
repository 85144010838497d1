"""Whether a link sits in a page's navigation, header or footer, or in its content."""

from selectolax.lexbor import LexborNode

from ...storage.graph_types import BOILERPLATE, LinkFlag
from .tags import CONTENT_TAGS, lies_within

_NAV, _HEADER, _FOOTER = int(LinkFlag.NAV), int(LinkFlag.HEADER), int(LinkFlag.FOOTER)
_BY_TAG = {"nav": _NAV, "header": _HEADER, "footer": _FOOTER}
_BY_ROLE = {"navigation": _NAV, "banner": _HEADER, "contentinfo": _FOOTER}
_WITH_REGION = {region: bytes(bits | region for bits in range(256)) for region in _BY_TAG.values()}
# Regions nest, yet a link gets one: the lowest bit, so a menu in the header is navigation.
ONE_REGION = bytes(bits & -bits & BOILERPLATE for bits in range(256))


def link_regions(link_count: int, landmarks: list[tuple[int, LexborNode]]) -> bytearray:
    """The region flag of each ``<a>`` and ``<area>`` of a document.

    ``landmarks`` holds the elements with one of ``REGION_TAGS`` or a role, in document order, each
    with the number of links before it. The links inside an element are the ones that come next.
    """
    regions = bytearray(link_count)
    marked_until = dict.fromkeys(_BY_TAG.values(), 0)
    for first, element in landmarks:
        region = _region(element)
        if region and marked_until[region] <= first < link_count:
            end = marked_until[region] = first + len(element.css("a,area"))
            regions[first:end] = regions[first:end].translate(_WITH_REGION[region])
    return regions.translate(ONE_REGION)


def _region(element: LexborNode) -> int:
    for role in element.attrs.sget("role").lower().split():
        if role in _BY_ROLE:
            return _BY_ROLE[role]
    region = _BY_TAG.get(element.tag or "", 0)
    # An article's own header holds its title and author, and is not the page's header.
    return 0 if region in (_HEADER, _FOOTER) and lies_within(element, CONTENT_TAGS) else region
