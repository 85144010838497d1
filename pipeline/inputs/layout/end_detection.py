"""Find the columns that hold the source and the target of each link."""

from itertools import combinations

from ..cells.dates import parse_date
from ..files.csv_dialect import Row
from ..files.vocabulary import known_names
from ..tables.columns import Column, is_whole_number, named_columns
from ..tables.table import ENDS, Role
from .header_detection import end_in_heading, paired_headings


def named_ends(columns: list[Column], header: Row, roles: dict[Role, int]) -> dict[Role, int]:
    """The ends that the headings identify, other than those that are already in ``roles``."""
    free = [column for column in columns if column.index not in roles.values()]
    candidates = {
        end: [columns[roles[end]]] if end in roles else _candidates(free, end) for end in ENDS
    }
    best = {end: found[0] for end, found in candidates.items() if found}
    are_both_ids = len(best) == 2 and not any(end.has_addresses for end in best.values())
    if any(column.has_addresses for column in columns) and not are_both_ids:
        # Beside a column of URLs, "Origin" or "Source title" is not the other end of the link.
        others = [c for c in free if c.has_addresses and c not in best.values()]
        for end in best.keys() - roles.keys():
            better = [c for c in candidates[end] if c.has_urls_or_paths or c.is_list]
            if better:
                best[end] = better[0]
            elif others or len(best) < 2:
                del best[end]
    ends = {end: column.index for end, column in best.items()}
    if len(ends) == 1:
        ends = _with_page_column(ends, free)
    pair = paired_headings(header)
    if not ends and pair and all(_could_be_end(at, free) for at in pair):
        return dict(zip(ENDS, pair, strict=True))
    return ends


def unnamed_ends(columns: list[Column], roles: dict[Role, int], has_header: bool) -> list[Column]:
    """The free columns that could hold an end, most likely first."""
    filled = [column for column in columns if column.cells]
    free = [column for column in filled if column.index not in roles.values()]
    if any(column.has_addresses for column in filled):
        paths = [c for c in free if c.has_urls_or_paths and not c.has_addresses]
        return [column for column in free if column.has_addresses] + paths
    if not has_header:
        return free[1:] if _begins_with_dates(free) else free
    words = [column for column in free[:20] if not column.has_numbers]
    for one, other in combinations(words, 2):
        if one.distinct & other.distinct and one.cells != other.cells:
            return [one, other]
    numbers = [column for column in free if column.mostly(str.isdecimal)]
    missing = sum(end not in roles for end in ENDS)
    return free if len(free) == missing else numbers


def _candidates(free: list[Column], end: Role) -> list[Column]:
    found = named_columns(free, known_names("links", end))
    if end == "target":
        lists = named_columns(free, known_names("link_lists", "target"))
        found += [column for column in lists if column.is_list or column.has_addresses]
    else:
        parents = named_columns(free, known_names("links", "source_of_urls"))
        found += [column for column in parents if column.has_addresses]
    known = [key for each in ENDS for key in known_names("links", each)]
    by_word = [
        c for c in free if c.cells and c.key not in known and end_in_heading(c.heading) == end
    ]
    # "valid_from" and "valid_to" are not the ends.
    by_word = list(filter(_could_hold_ids, by_word))
    return found + sorted(by_word, key=lambda column: not column.has_addresses)


def _with_page_column(ends: dict[Role, int], free: list[Column]) -> dict[Role, int]:
    """Beside "Referrer" or "links", the other end is the column that is simply called "URL"."""
    is_list = any(column.is_list and column.index in ends.values() for column in free)
    keys = [key for role in ("url", "id", "name", "title") for key in known_names("nodes", role)]
    for column in named_columns(free, keys, ends.values()):
        if column.has_addresses or is_list:
            return dict.fromkeys(ENDS, column.index) | ends
    return ends


def _could_be_end(index: int, free: list[Column]) -> bool:
    addresses = [column for column in free if column.has_addresses]
    candidates = addresses or filter(_could_hold_ids, free)
    return len(addresses) <= 2 and any(column.index == index for column in candidates)


def _could_hold_ids(column: Column) -> bool:
    """Scores and written dates do not identify nodes."""
    if column.has_numbers:
        return column.mostly(is_whole_number)
    return not column.cells or parse_date(column.cells[0]) is None


def _begins_with_dates(columns: list[Column]) -> bool:
    """Ids can look like years or Unix times, but then the ids beside them are just as long."""
    if len(columns) < 3 or None in map(parse_date, columns[0].distinct):
        return False
    dates, *ends = columns[:3]
    if None not in map(parse_date, ends[0].distinct):
        return False
    if not (dates.has_numbers and ends[0].has_numbers):
        return True
    shortest = min(map(len, dates.cells))
    are_shorter = all(len(cell) < shortest for end in ends for cell in end.cells)
    return are_shorter and not dates.is_constant
