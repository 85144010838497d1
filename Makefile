PYTHON ?= python3
BIN := .venv/bin
SOURCE := $(wildcard *.py) app audit crawler flows pipeline ranking search storage

.PHONY: demo check test lint types docs commands bench source-links

demo: .venv/.run
	$(BIN)/anchorrank demo
	@echo; echo 'To put anchorrank on your path: source .venv/bin/activate'

check: lint types
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow'

test: lint types docs
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

types: .venv/.dev source-links
	MYPYPATH=.venv/source $(BIN)/mypy -p anchorrank

docs: .venv/.dev source-links
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

commands: .venv/.dev
	$(BIN)/python docs/generate_commands.py

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# mypy and mkdocstrings take a package's name from its folder, so they read the source through links.
source-links: | $(BIN)/python
	@rm -rf .venv/source
	@mkdir -p .venv/source/anchorrank
	@ln -s $(addprefix ../../../,$(SOURCE)) .venv/source/anchorrank

.venv/.run: pyproject.toml | $(BIN)/python
	@echo 'Installing into .venv, which takes a minute or two.'
	$(BIN)/pip install --quiet --prefer-binary --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	@echo 'Installing the tools into .venv, which takes a few minutes.'
	$(BIN)/pip install --quiet --prefer-binary --no-compile --editable ".[dev]"
	touch $@ .venv/.run
