import pytest

from anchorrank.errors import InputError
from anchorrank.search.evaluation.trec_files import read_qrels, read_queries


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        "1\tcats, big; wild\n2\tcafé\n",
        "1\tcats, big; wild\r\n\r\n2\tcafé".encode("utf-16"),
        "\ufeff# mine\n1 cats, big; wild\n2   café\n",
        'QID,Query\n1,"cats, big; wild"\n2,café\n',
        '1;"cats, big; wild"\n2;café\n',
        "My queries\t\nid\ttext\n1\tcats, big; wild\n\t\n2\tcafé\n",
        "query\tnote\tid\ncats, big; wild\tx\t1\ncafé\t\t2\n",
        "<top>\n<num> Number: 1\n<title> cats, big;\n wild\n<desc> x</top>\n"
        "<top><num>2</num><title>café</title></top>",
    ],
)
def test_queries_are_read_as_people_save_them(saved, content):
    assert read_queries(saved(content)) == {"1": "cats, big; wild", "2": "café"}


@pytest.mark.parametrize(
    "content",
    [
        "1 0 http://a.test/x,y 2\n2 0 http://b.test/ 0\n",
        "1\tQ0  http://a.test/x,y\t2\r\n2 0 http://b.test/ 0\n2 0 http://b.test/ 0".encode(
            "utf-16"
        ),
        "query-id\tcorpus-id\tscore\n1\thttp://a.test/x,y\t2\n2\thttp://b.test/\t0\n",
        '1,0,"http://a.test/x,y",2.0\n2,0,http://b.test/,0\n',
        "Judged\nURL;Grade;Query ID\nhttp://a.test/x,y;2;1\nhttp://b.test/;0;2\n",
        "1 http://a.test/x,y 2\n2 http://b.test/ 0e0\n",
        "My judged pages\n1 0 http://a.test/x,y 2\n2 0 http://b.test/ 0\n",
    ],
)
def test_judgments_are_read_as_people_save_them(saved, content):
    assert read_qrels(saved(content)) == {"1": {"http://a.test/x,y": 2}, "2": {"http://b.test/": 0}}


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_queries, "1\tcat\n1\tdog\n", "line 2: the id 1 is used for two"),
        (read_queries, "jaguar\nsaturn\n", "contains no query"),
        (read_qrels, "1 0 http://a.test/ 1\n1 0 http://b.test/ high\n", "line 2: cannot read"),
        (read_qrels, "1 0 http://a.test/ 0.5\n", "line 1: cannot read"),
        (read_qrels, "1 0 http://a.test/ 1\n1 0 http://a.test/ 2\n", "line 2: .* two grades"),
        (read_qrels, "1 Q0 http://a.test/ 1 9.5 run\n", "line 1: cannot read"),
        (read_qrels, "# nothing\n", "contains no judgment"),
    ],
)
def test_an_error_is_reported_with_its_line(saved, read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "q1\tfield guide\tcheck later\nq2\tbird club\t\n",
        "q1,field guide,check later\nq2,bird club\n",
        'q1;field guide;"later; maybe"\nq2;bird club;\n',
        "field guide\tq1\nbird club\tq2\n",
        "field guide,q1\nbird club,q2\n",
        "field guide q1\nbird club q2\n",
        "field guide\tq1\tcheck later\nbird club\tq2\n",
        "check later\tfield guide\tq1\n\tbird club\tq2\n",
        "7\tq1\tfield guide\n7\tq2\tbird club\n",
        "query text,id\nfield guide,q1\nbird club,q2\n",
    ],
)
@pytest.mark.parametrize("judged", [(), ("q1", "q2")])
def test_notes_and_swapped_columns_do_not_change_the_queries(saved, content, judged):
    assert read_queries(saved(content), judged) == {"q1": "field guide", "q2": "bird club"}


def test_the_judgments_identify_ids_that_look_like_queries(saved, caplog):
    caplog.set_level("INFO")
    path = saved("python 3\thome\nnose2\tinner\n")
    assert read_queries(path, ["home", "inner"]) == {"home": "python 3", "inner": "nose2"}
    assert (
        'column 2 was taken for the id and column 1 for the query: query home is "py' in caplog.text
    )


@pytest.mark.parametrize("content", ["1 apollo 2\n2 apollo 1\n", "1\tapollo 2\n2\tapollo 1\n"])
def test_a_number_at_the_end_of_a_query_is_not_taken_for_its_id(saved, content, caplog):
    caplog.set_level("INFO")
    assert read_queries(saved(content), ["1", "2"]) == {"1": "apollo 2", "2": "apollo 1"}
    assert not caplog.text


def test_a_comma_in_prose_does_not_end_the_query(saved):
    assert read_queries(saved("1,cats, big and wild\n2,dogs\n"))["1"].endswith("big and wild")
    assert read_queries(saved("id,query\n1,cats,big\n")) == {"1": "cats,big"}
