"""What may be fetched and when: scope, robots.txt and politeness delays."""
