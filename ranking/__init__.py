"""Link rankers as pure functions of sparse arrays."""
