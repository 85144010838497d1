"""Recorded crawls (WARC, ARC, WACZ, WAT), read in independent pieces."""
