"""The map: which nodes it shows, their colours and their positions."""
