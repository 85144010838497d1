"""File access: local and remote locations, HTTP, compression, atomic writes and mapped arrays."""
