from collections import Counter

import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from anchorrank.pipeline.text.term_counts import count_tokens
from anchorrank.pipeline.text.tokens import index_tokens


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("3.4", "3 4 3.4"),
        ("(Table.where).", "table where table.where"),
        ("C++, C# and C", "c c++ c c# and c"),
        ("c++17", "c c++ 17"),
        ("read_csv()", "read csv read_csv"),
        ("user@host", "user host user@host"),
        ("std::vector<int>", "std vector std::vector int"),
        ("a.b.__init__", "a b init a.b.__init __init__ a.b b.__init"),
        ("__init__() _a __b c__", "init __init__ a b c"),
        ("__set_name__.py", "set name py set_name__.py __set_name__ set_name name__.py"),
        ("1.3.4", "1 3 4 1.3.4 1.3"),
        ("python3.11", "python3 11 3.11 python3.11"),
        ("Größe_ändern ３．４", "größe ändern größe_ändern 3 4 3.4"),
        ("Install# a+b x:y wait...what re-read e.g.", "install a b x y wait what re read e g"),
        ("x" * 60 + ".abcdef", "x" * 60 + " abcdef"),
    ],
)
def test_a_compound_is_indexed_whole_and_by_its_parts(text, tokens):
    assert index_tokens(text) == tokens.split()


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(
        st.text("ab1._ ", max_size=12)
        | st.text("aC 19..__@::++#é\u0301’東．\x01\x02", max_size=30)
        | st.text(max_size=20)
    )
)
@example(["3.", "14", "a.", "+", "a_+", "c+.+", "a" * 65, "c#é"])
@example(["a.b", "a_b", "ab.cd.ab.cd", "1_2.x 0.5 1.2.3 x1.2", "a" * 40 + "_" + "b" * 40])
def test_counting_many_texts_gives_the_tokens_of_each(texts):
    counts = count_tokens(pa.array(texts, pa.string()))
    rows = [+Counter(dict(zip(counts.terms, row, strict=True))) for row in counts.matrix.toarray()]
    assert rows == [Counter(index_tokens(text)) for text in texts]
