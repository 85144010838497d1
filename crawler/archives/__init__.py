"""Readers for recorded pages (WARC, ARC, WACZ, WAT, HAR, folders of HTML), split by split."""
