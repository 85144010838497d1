"""What node tables and site crawlers say about nodes: names, labels, categories and statuses."""
