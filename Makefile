PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types docs bench

demo: .venv/.run
	$(BIN)/anchorrank demo
	@echo; echo 'To put anchorrank on your path: source .venv/bin/activate'

test: lint types
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy takes a package's name from its folder, so it reads the checkout through a link.
types: .venv/.dev
	mkdir -p .venv/typecheck
	ln -sfn "$(CURDIR)" .venv/typecheck/anchorrank
	MYPYPATH=.venv/typecheck $(BIN)/mypy -p anchorrank

docs: .venv/.dev
	$(BIN)/python docs/generate_commands.py

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	@echo 'Installing into .venv, which takes a minute or two.'
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	@echo 'Installing the tools into .venv, which takes a few minutes.'
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run
