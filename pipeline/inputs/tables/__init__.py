"""The formats of tables, which give their cells without knowing what the columns mean."""
