import csv
import random
from collections import defaultdict

import pytest
from support.contents import names_of
from support.snapshots import html, snapshot_of

from anchorrank.pipeline import import_files
from anchorrank.storage.graph_types import TEMPLATE, LinkFlag


def links_of(snapshot):
    names = names_of(snapshot)
    rows = snapshot.links.read(range(len(names))).to_pylist()
    return [row | {"source": names[row["source"]], "target": names[row["target"]]} for row in rows]


def templates_of(snapshot):
    """Return ``{anchor: repeats}`` of the template links."""
    return {row["anchor"]: row["repeats"] for row in links_of(snapshot) if row["flags"] & TEMPLATE}


def test_links_are_templates_by_markup_or_by_repetition_on_a_host_or_in_a_directory(workspace):
    pages = {}
    for n in range(30):
        links = [
            ("/shop/0", "site menu"),
            ("http://b.test/", "footer"),
            ("/terms", f"own words {n}"),
        ]
        links += [("/blog", "blog menu")] * (n < 6) + [("/faq", "popular")] * (n >= 16) * 2
        url = "/blog" if n == 0 else f"/blog/{n}" if n < 6 else f"/shop/{n - 6}"
        pages[f"http://a.test{url}"] = html("", *links) + f'<nav><a href="/{n}">next</a></nav>'
    pages |= {f"http://small.test/{n}": html(str(n), ("/", "too few pages")) for n in range(4)}
    snapshot = snapshot_of(workspace, pages)

    assert templates_of(snapshot) == {"site menu": 30, "footer": 30, "blog menu": 6, "next": 1}
    content = {(row["anchor"], row["repeats"]) for row in links_of(snapshot) if not row["flags"]}
    assert {link for link in content if link[1]} == {("popular", 14)}
    anchors = snapshot.anchors.read(range(snapshot.size("page"))).to_pylist()
    assert {row["anchor"] for row in anchors if row["boilerplate"]} == set(templates_of(snapshot))


@pytest.mark.usefixtures("small_parts")
def test_an_anchor_of_the_template_marks_its_links_whatever_their_target(workspace, tmp_path):
    rows = ["source,target,anchor"]
    for host, anchor in (("manual", "topic {}"), ("careless", "more")):
        for n in range(120):
            links = {n // 10: "Up", n + 1: "Next"} | {
                200 + (n + k) % 20: anchor.format((n + k) % 20) for k in range(6)
            }
            links |= {300: "glossary"} if n % 3 == 0 else {}
            rows += [
                f"http://{host}.test/{n},http://{host}.test/{to},{text}"
                for to, text in links.items()
            ]
    (tmp_path / "links.csv").write_text("\n".join(rows))
    assert templates_of(import_files(workspace, tmp_path / "links.csv")) == {"Up": 10}


def test_duplicates_of_one_page_do_not_make_its_links_a_template(workspace):
    pages = {f"http://a.test/?utm_source={n}": html("Home.", "/x") for n in range(9)}
    assert templates_of(snapshot_of(workspace, pages)) == {}


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("anchors", [["a", "b"], []])
def test_a_link_table_agrees_with_a_plain_count(workspace, tmp_path, anchors):
    rng = random.Random(0)
    pages = [f"http://h{n % 3}.test/d{n % 4}/e{n % 5 // 3}/{n}" for n in range(180)]
    rows = [
        (page, target, rng.choice([*anchors[:1] * 9, *anchors[1:]] or [""]))
        for n, page in enumerate(pages)
        for number, target in enumerate(pages[::9])
        if number == 0 or rng.random() < (0.9 if n % 4 == number % 4 else number / 40)
    ]
    rng.shuffle(rows)
    for part in range(3):
        with (tmp_path / f"{part}.csv").open("w") as file:
            table = [("source", "target", "anchor"), *rows[part::3]]
            csv.writer(file).writerows(row[: 3 if anchors else 2] for row in table)

    def groups(url):
        return [tuple(url.split("/")[2 : 3 + depth]) for depth in range(3)]

    members, carriers = defaultdict(set), defaultdict(set)
    for source, target, anchor in rows:
        for group in groups(source):
            members[group].add(source)
            carriers[group, target, anchor].add(source)
    found = links_of(import_files(workspace, sorted(tmp_path.glob("*.csv"))))
    for row in found:
        counts = {
            g: len(carriers[g, row["target"], row["anchor"] or ""]) for g in groups(row["source"])
        }
        shares = {group: 0.5 if len(group) == 1 else 0.8 for group in counts}
        is_repeated = any(n >= max(5, shares[g] * len(members[g])) for g, n in counts.items())
        pages = max(counts.values())
        assert row["flags"] == LinkFlag.REPEATED * is_repeated
        assert row["repeats"] == (pages if is_repeated or (anchors and pages >= 10) else 0)
    assert 0.1 < sum(bool(row["flags"]) for row in found) / len(rows) < 0.9
