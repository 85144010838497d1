# The hooks use the tools in .venv, so they download nothing and agree with CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and the import order
        entry: make lint
        language: system
        types_or: [python, pyi, toml]
        pass_filenames: false
      - id: types
        name: mypy
        entry: make types
        language: system
        types_or: [python, pyi]
        pass_filenames: false
