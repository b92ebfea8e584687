PYTHON ?= python3
JOBS ?= 1
BIN := .venv/bin
LOWEST := build/lowest
SOURCES := colgen heuristics instances loading model
PYTEST := -m pytest -q --numprocesses 2 --dist loadfile $(TESTS)
CHALLENGES := 'short-*-n0020-*-00?' 'short-*-n0050-*-00[0-2]' 'short-*-n0100-*-00[0-2]' \
	'mill-*-n0170-*-00[0-4]' 'mill-*-n1000-*-00[0-4]' 'mill-*-n10000-*-000' \
	'partition-*-n0025-*-00[0-1]' 'partition-*-n0037-*-00[0-1]' 'partition-*-n0061-*-00[0-1]'

export SEMIFLUID_STRICT = 1

.PHONY: bench best-known docs lint paper run test test-lowest types

run: .venv/has-core
	mkdir -p out
	$(BIN)/semifluid solve hard-e1.5-n0020-f2-007 --output out/result.json --plot out/packing.png
	@echo "The picture is in out/packing.png, and the result in out/result.json."

test: .venv/has-test
	$(BIN)/python $(PYTEST)

# It keeps its kernels apart, as those of other versions of Numba and NumPy would replace them.
test-lowest: $(LOWEST)/ready
	NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/kernels $(LOWEST)/bin/python $(PYTEST)

bench: .venv/has-core
	$(BIN)/python benchmarks/solver.py

# Solves the paper's benchmark and the challenges, and merges the results into instances/best_known.csv. It can be resumed.
best-known: .venv/has-core
	$(BIN)/semifluid bench 'easy-*' 'hard-*' $(CHALLENGES) --method colgen --time-limit 60 --jobs $(JOBS) \
		--results out/best-known/results.jsonl --certificates out/best-known/certificates
	$(BIN)/semifluid best-known out/best-known/results.jsonl --table instances/best_known.csv --check --jobs $(JOBS)

docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs/site -d build/doctrees docs build/docs
	@echo "Open build/docs/index.html in a browser."

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --no-print-directory types

# Resumable. Use more processes with: make paper JOBS=4
paper: .venv/has-core
	$(BIN)/python benchmarks/paper.py --jobs $(JOBS)

# The folders install under other names, so mypy and import-linter read a copy laid out as the installed package.
types:
	@tree=$$(mktemp -d) && cp -R toolkit $$tree/semifluid && cp -R $(SOURCES) $$tree/semifluid/ && \
	(cd $$tree && $(CURDIR)/$(BIN)/mypy --config-file $(CURDIR)/pyproject.toml \
		--cache-dir $(CURDIR)/.mypy_cache -p semifluid && \
		$(CURDIR)/$(BIN)/lint-imports $(CURDIR)/pyproject.toml --no-cache); status=$$?; rm -rf $$tree; exit $$status

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@

$(LOWEST)/ready: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install -q -r $(LOWEST)/requirements.txt -e .
	touch $@
