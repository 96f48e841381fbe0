PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/.installed
PARALLEL := --numprocesses auto --maxprocesses 8 --dist loadfile

.PHONY: run install test test-lowest lint docs site benchmarks lock

run: $(INSTALLED)
	@$(BIN)/rvflow run --cores $(CORES) $(ARGS)

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rvflow needs Python 3.11 or later: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes --no-deps -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

test: $(INSTALLED)
	$(BIN)/pytest $(PARALLEL) $(ARGS)

# The same tests, with each dependency at the lowest version that pyproject.toml admits.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --no-compile --constraint .venv-lowest/pins.txt --editable '.[test]'
	RVFLOW_CACHE=$(CURDIR)/.venv-lowest/cache .venv-lowest/bin/pytest $(PARALLEL) $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint

# With RESULTS=<the results of config/replication.yaml>, also the figures that the docs quote.
docs: $(INSTALLED)
	$(BIN)/python docs/generate.py $(RESULTS)

# Fails on a link or an anchor that leads nowhere, and on a page that the README does not list.
site: $(INSTALLED)
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site
	@echo "The manual is in site/index.html"

benchmarks: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(ARGS)

# Needs uv. Unlike its own lock files, this output names no package registry.
lock:
	uv pip compile --quiet --universal --generate-hashes --python-version 3.11 --extra dev \
		--no-header --no-annotate pyproject.toml -o envs/requirements.txt
