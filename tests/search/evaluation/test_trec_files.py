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
        (read_queries, "1\tcat\n1\tdog\n", "line 2: the id 1 stands for two"),
        (read_queries, "jaguar\nsaturn\n", "holds no query"),
        (read_qrels, "1 0 http://a.test/ 1\n1 0 http://b.test/ high\n", "line 2: cannot read"),
        (read_qrels, "1 0 http://a.test/ 0.5\n", "line 1: cannot read"),
        (read_qrels, "1 0 http://a.test/ 1\n1 0 http://a.test/ 2\n", "line 2: .* two grades"),
        (read_qrels, "1 Q0 http://a.test/ 1 9.5 run\n", "line 1: cannot read"),
        (read_qrels, "# nothing\n", "holds no judgment"),
    ],
)
def test_a_fault_is_named_with_its_line(saved, read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))
