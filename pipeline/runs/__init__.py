"""The rank step: a snapshot goes in, and a stored run comes out."""
