"""The exports of site crawlers and backlink indexes. The files are reconstructions."""

import io
import json

import pandas as pd
import pytest
from support.link_tables import read_nodes, read_table

from anchorrank.storage.graph_types import LinkFlag

A, B, T = "https://a.test/", "https://b.test/", "https://t.test/"
PAGE = {"status": 200, "is_page": True}

# The header, and the words for a hyperlink, a redirect, an image, the content and the footer.
SCREAMING_FROG = {
    "English": (
        "Type,Source,Destination,Size (Bytes),Alt Text,Anchor,Status Code,Status,Follow,Target,"
        "Rel,Path Type,Link Path,Link Position,Link Origin",
        *("Hyperlink", "HTTP Redirect", "Image", "Content", "Footer"),
    ),
    "French": (
        "Type,Source,Destination,Taille (octets),Texte Alt,Ancrage,Code de statut,Statut,Suivre,"
        "Cible,Rel,Type de chemin,Chemin du lien,Position du lien,Origine du lien",
        *("Hyperlien", "Redirection HTTP", "Image", "Contenu", "Pied de page"),
    ),
    "German": (
        "Typ,Quelle,Ziel,Größe (Bytes),Alt-Text,Anker,Status-Code,Status,Folgen,Ziel,Rel,Pfadtyp,"
        "Linkpfad,Linkposition,Link-Ursprung",
        *("Hyperlink", "HTTP-Weiterleitung", "Bild", "Inhalt", "Fußzeile"),
    ),
    "Spanish": (
        "Tipo,Fuente,Destino,Tamaño (bytes),Texto ALT,Ancla,Código de estado,Estado,Seguir,"
        "Destino,Rel,Tipo de ruta,Ruta del enlace,Posición del enlace,Origen del enlace",
        *("Hipervínculo", "Redirección HTTP", "Imagen", "Contenido", "Pie de página"),
    ),
    "a language that is not listed": (
        "Laji,Lähde,Kohde,Koko,Vaihtoehto,Ankkuri,Tilakoodi,Tila,Seuraa,Ikkuna,Suhde,Polun laji,"
        "Polku,Sijainti,Alkuperä",
        *("Linkki", "HTTP-ohjaus", "Kuva", "Sisältö", "Alatunniste"),
    ),
}


def screaming_frog(language):
    header, link, redirect, image, content, footer = SCREAMING_FROG[language]
    rows = [
        (link, "", "old", "teapots", 301, "true", "//body/a[2]", content),
        (link, "", "gone", "sale", 404, "false", "//body/a", content),
        (link, "new", "", "home", 200, "true", "//body/footer/a[@id='x']", footer),
        (redirect, "old", "older", "", 302, "true", "", ""),
        (redirect, "older", "new", "", 200, "true", "", ""),
        (image, "", "logo.png", "", 301, "true", "//body/a/img", content),
        (redirect, "logo.png", "logo.webp", "", 200, "true", "", ""),
    ]
    return f"{header}\n" + "".join(
        f"{kind},{A}{source},{A}{target},9,,{anchor},{status},OK,{follow},,,,{path},{region},HTML\n"
        for kind, source, target, anchor, status, follow, path, region in rows
    )


@pytest.mark.parametrize("language", SCREAMING_FROG)
def test_screaming_frog_gives_links_statuses_and_redirects_in_any_language(save, language):
    path = save(screaming_frog(language))
    assert read_table(path, "target anchor flags") == (
        [
            (f"{A}old", "teapots", 0),
            (f"{A}gone", "sale", LinkFlag.NOFOLLOW),
            (A, "home", LinkFlag.FOOTER),
        ],
        {"not-a-hyperlink": 4},
    )
    assert read_nodes(path) == {
        A: PAGE,
        f"{A}new": PAGE,
        f"{A}old": {"status": 301, "redirect": f"{A}older"},
        f"{A}older": {"status": 302, "redirect": f"{A}new"},
        f"{A}gone": {"status": 404},
    }


def test_screaming_frogs_list_of_pages_adds_titles_noindex_and_orphans(save, tmp_path):
    save(screaming_frog("English"), "all_inlinks.csv")
    save(
        "Address,Content Type,Status Code,Indexability,Indexability Status,Title 1,Meta Robots 1,"
        "Canonical Link Element 1,Inlinks,Outlinks,Time to First Byte,Redirect URL\n"
        f"{A},text/html; charset=UTF-8,200,Indexable,,Shop,index,{A},1,2,0.1,\n"
        f"{A}new,text/html,200,Non-Indexable,noindex,Teapots,,,1,1,0.1,\n"
        f"{A}orphan,text/html,200,Non-Indexable,Canonicalised,Lost,,{A}new,0,0,0.1,\n"
        f"{A}logo.png,text/html,301,Non-Indexable,Redirected,,,,1,0,0.1,{A}logo.webp\n"
        f"{A}logo.webp,image/webp,200,Indexable,,,,,1,0,0.1,\n",
        "internal_all.csv",
    )
    nodes = read_nodes(tmp_path)
    assert nodes[A] == PAGE | {"title": "Shop", "canonical": A}
    assert nodes[f"{A}new"] == PAGE | {"title": "Teapots", "noindex": True}
    assert nodes[f"{A}orphan"] == PAGE | {"title": "Lost", "canonical": f"{A}new"}
    assert len(nodes) == 6
    assert len(read_table(tmp_path)[0]) == 3


# A header, a row with gaps for the source and the nofollow mark, and the two values of that mark.
BACKLINKS = {
    "Ahrefs": (
        "Referring page title,Referring page URL,Referring page HTTP code,Target URL,Left context,"
        "Anchor,Type,Content,Nofollow,UGC,Sponsored,Lost status,First seen,Lost,Links in group",
        f"One,{{}},200,{T},see,tea,image,true,{{}},false,false,,2024-01-01 10:00:00,,1",
        *("false", "true"),
    ),
    "older Ahrefs": (
        "#,Domain Rating,Referring Page URL,Referring Page Title,Link URL,Link Anchor,Type",
        f'1,50,{{}},One,{T},tea,"{{}}"',
        *("Dofollow", "Nofollow, Image"),
    ),
    "Majestic": (
        "Target URL,Source URL,Anchor Text,Source Crawl Date,FlagNoFollow,FlagImageLink,"
        "FlagMention,SourceTrustFlow",
        f"{T},{{}},tea,2024-02-01,{{}},0,0,10",
        *("0", "1"),
    ),
    "Semrush": (
        "Page ascore,Source title,Source url,Target url,Anchor,External links,Nofollow,Sponsored,"
        "Ugc,Text,Frame,Image,First seen,New link,Lost link",
        f"9,One,{{}},{T},tea,4,{{}},false,false,true,false,false,2024-01-01,false,false",
        *("false", "true"),
    ),
    "Moz": (
        f"Inbound links for,{T}\n\nURL,Title,Anchor Text,Spam Score,PA,DA,Target URL,Link Type",
        f"{{}},One,tea,1,30,40,{T},{{}}",
        *("follow", "no_follow"),
    ),
    "older Moz": (
        "URL,Title,Anchor Text,Spam Score,Origin,Target URL,Only rel=nofollow,Only follow,301",
        f"{{}},One,tea,1,External,{T},{{}},No,No",
        *("No", "Yes"),
    ),
    "Sitebulb": (
        "Referring URL,Referring URL Rank,Target URL,Target URL Rank,Anchor Text,Location,Nofollow,"
        "Link Type",
        f"{{}},100,{T},50,tea,Content,{{}},Anchor",
        *("No", "Yes"),
    ),
}


@pytest.mark.parametrize("tool", BACKLINKS)
def test_each_tools_nofollow_mark_is_read(save, tool):
    header, row, plain, flagged = BACKLINKS[tool]
    path = save(f"{header}\n{row.format(A, plain)}\n{row.format(B, flagged)}\n")
    links = [(A, T, "tea", None, 0), (B, T, "tea", None, LinkFlag.NOFOLLOW)]
    assert read_table(path, "source target anchor weight flags") == (links, {})


@pytest.mark.parametrize(
    ("column", "cell", "flags"),
    [
        ("Sponsored", "TRUE", LinkFlag.SPONSORED),
        ("UGC", "WAHR", LinkFlag.UGC),
        ("Location", "Footer", LinkFlag.FOOTER),
        ("Follow", "Nofollow", LinkFlag.NOFOLLOW),
        ("Rel", "noopener;nofollow", LinkFlag.NOFOLLOW),
    ],
)
def test_a_column_sets_its_flag(save, column, cell, flags):
    assert read_table(save(f"From\tTo\t{column}\n{A}\t{T}\t{cell}\n"), "flags")[0] == [(flags,)]


@pytest.mark.parametrize(
    ("column", "cells", "reason"),
    [
        ("Lost", ("", "2024-03-01 10:00:00"), "lost-link"),
        ("Lost link", ("false", "true"), "lost-link"),
        ("Link State", ("active", "lost"), "lost-link"),
        ("FlagMention", ("0", "1"), "not-a-hyperlink"),
    ],
)
def test_lost_links_and_mentions_are_dropped(save, column, cells, reason):
    path = save(f"From,To,{column}\n{A},{T},{cells[0]}\n{B},{T},{cells[1]}\n")
    assert read_table(path) == ([(A, T)], {reason: 1})


ADVERTOOLS = [
    {
        "url": A,
        "title": "Home",
        "links_url": f"{A}x@@{A}@@search@@{A}x",
        "links_text": "ex@@@@again",
        "links_nofollow": "False@@True@@False",
        "footer_links_url": f"{A}x",
        "status": 200,
    },
    {"url": f"{A}y", "status": 200, "redirect_urls": f"{A}x", "redirect_reasons": "302"},
    {"url": f"{A}gone", "status": 404, "links_url": A, "links_text": "", "links_nofollow": "False"},
]


def saved_by_pandas(records, method):
    buffer = io.BytesIO()
    getattr(pd.DataFrame(records), method)(buffer, index=False)
    return buffer.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize("method", [None, "to_csv", "to_parquet"])
def test_advertools_gives_links_pages_and_redirects(save, method):
    path = save(saved_by_pandas(ADVERTOOLS, method) if method else json_lines(ADVERTOOLS))
    assert read_table(path, "source target anchor flags") == (
        [
            (A, f"{A}x", "ex", 0),
            (A, f"{A}@@search", "", LinkFlag.NOFOLLOW),
            (A, f"{A}x", "again", LinkFlag.FOOTER),
        ],
        {"link-on-error-page": 1},
    )
    assert read_nodes(path) == {
        A: PAGE | {"title": "Home"},
        f"{A}y": PAGE,
        f"{A}x": {"status": 302, "redirect": f"{A}y"},
    }


@pytest.mark.parametrize(
    "write", [json_lines, json.dumps, lambda records: saved_by_pandas(records, "to_parquet")]
)
@pytest.mark.parametrize("has_anchors", [False, True])
def test_a_spiders_items_may_list_the_links_of_each_page(save, write, has_anchors):
    def page(url, *targets):
        links = [{"url": t, "text": t[-1]} if has_anchors else t for t in targets]
        return {"url": url, "title": "Title", "images": [f"{T}logo.png"], "links": links}

    path = save(write([page(A, B, "about.html", "mailto:x"), page(B, "/"), page(T)]))
    links, dropped = read_table(path, "source target anchor")
    assert [link[:2] for link in links] == [(A, B), (A, f"{A}about.html"), (B, B)]
    assert [link[2] for link in links] == ([*"/l/"] if has_anchors else [None] * 3)
    assert dropped == {"other-scheme": 1}
    assert read_nodes(path) == {url: {"title": "Title", "is_page": True} for url in (A, B, T)}


@pytest.mark.parametrize(
    ("heading", "followed", "flagged"),
    [
        ("FlagNoFollow", "", "+"),
        ("Nofollow", "✗", "✓"),
        ("Follow/Nofollow", "Dofollow", "No-follow"),
        ("Link attributes", "", "noopener nofollow"),
        ("Follow", "ИСТИНА", "ЛОЖЬ"),
    ],
)
def test_nofollow_is_recognised_by_its_cells(save, heading, followed, flagged):
    path = save(f"Source URL,Target URL,{heading}\n{A},{T},{followed}\n{B},{T},{flagged}\n")
    assert read_table(path, "source flags")[0] == [(A, 0), (B, LinkFlag.NOFOLLOW)]


def test_the_type_of_a_row_is_recognised_under_an_unknown_heading(save):
    rows = f"Hiperłącze,{A},{B}\nHiperłącze,{B},{A}\nObraz,{A},{A}logo.png\n"
    path = save(f"Rodzaj,Skąd,Dokąd\n{rows}")
    assert read_table(path) == ([(A, B), (B, A)], {"not-a-hyperlink": 1})


def test_a_target_that_could_not_be_reached_has_its_cause(save):
    rows = f"Hyperlink,{A},{B},0,DNS Lookup Failed\nHyperlink,{A},{T},0,Blocked by robots.txt\n"
    nodes = read_nodes(save(f"Type,Source,Destination,Status Code,Status\n{rows}"))
    assert nodes == {A: {"is_page": True}, B: {"failure": "fetch-errors: DNS Lookup Failed"}}
