"""HTTP requests and responses, and the guard against private addresses (SSRF)."""
