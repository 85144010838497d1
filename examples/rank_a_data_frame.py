"""Rank a table of links in memory, with no workspace.

Run it in the folder examples/data, or name a CSV file with the columns source and target:

    python rank_a_data_frame.py links.csv
"""

import sys

from pyarrow import csv

from anchorrank import ranking

links = csv.read_csv(sys.argv[1] if sys.argv[1:] else "links.csv")
scores = ranking.pagerank(links).to_dict()
for page in sorted(scores, key=scores.get, reverse=True)[:10]:
    print(f"{scores[page]:.3f}  {page}")
