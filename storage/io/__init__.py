"""File access: local and remote locations, compression, atomic writes and mapped arrays."""
