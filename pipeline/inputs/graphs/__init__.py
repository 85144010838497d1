"""Graph file formats, which declare their nodes as well as their edges."""
