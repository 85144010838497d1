"""Why a page or host stands where it does."""
