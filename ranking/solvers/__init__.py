"""The iterations behind the rankers. Their arguments have been checked."""
