PYTHON ?= python3
BIN := .venv/bin
SOURCE := $(wildcard *.py) app audit crawler flows pipeline ranking search storage

# Without bytecode, each process that a test starts would compile its libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo check test pytest lint types docs commands bench source-links

demo: .venv/.run
	$(BIN)/anchorrank demo
	@echo; echo 'To put anchorrank on your path: source .venv/bin/activate'

check: lint types
	$(BIN)/pytest -n 2 --dist loadgroup -m 'not slow'

test: lint types docs pytest

# Many tests wait for a server, so three processes keep two cores busy.
pytest: .venv/.dev
	$(BIN)/pytest -n 3 --dist loadgroup --no-loadscope-reorder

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

# uv takes seconds where pip takes minutes, but it does not read pip's settings, such as a mirror.
.venv/.dev: pyproject.toml | $(BIN)/python
	@echo 'Installing the tools into .venv.'
	$(BIN)/pip install --quiet --prefer-binary uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/pip install --quiet --prefer-binary --no-compile --editable ".[dev]"
	touch $@ .venv/.run
