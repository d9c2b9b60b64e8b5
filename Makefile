# Each target first installs what it needs into .venv, at the versions of constraints.txt.
# ARGS is passed on, as in: make test ARGS="-k verdict"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: help demo test quick test-e2e test-faults test-newest check lint benchmark

help:
	@echo "make demo         load, infer and serve a generated sample"
	@echo "make test         run the tests, against a disposable Neo4j"
	@echo "make quick        run the tests that need no database"
	@echo "make test-e2e     run the tests of the page, the manual, the demo and the OpenAPI document"
	@echo "make test-faults  run the tests that kill and restart servers"
	@echo "make test-newest  run the main job and the tests of other graphs on the newest Neo4j"
	@echo "make check        ruff, strict mypy and import-linter, then the tests"
	@echo "make benchmark    measure each job beside its peer (needs TRUSTHOP_TEST_DATA)"

demo: .venv/has-product
	@$(BIN)/trusthop demo $(ARGS)

# Without bytecode, each process that a test starts would compile the sources anew. And OpenBLAS would keep
# spinning between its calls, on the core that the other half of the tests needs.
TESTING := PYTHONDONTWRITEBYTECODE= OPENBLAS_THREAD_TIMEOUT=4
PYTEST := $(TESTING) $(BIN)/pytest
IN_TWO := --numprocesses 2 --dist loadgroup --no-loadscope-reorder

test: .venv/has-test
	$(PYTEST) $(IN_TWO) -m "not faults" --ignore tests/e2e $(ARGS)

quick: .venv/has-test
	$(PYTEST) $(IN_TWO) tests/unit $(ARGS)

test-e2e: .venv/has-test
	$(PYTEST) $(IN_TWO) -m "not faults" tests/e2e $(ARGS)

test-faults: .venv/has-test
	$(PYTEST) $(IN_TWO) -m faults $(ARGS)

test-newest: .venv/has-test
	$(PYTEST) --neo4j=newest tests/integration/commands/test_filmtrust.py tests/e2e/test_your_neo4j.py \
		tests/integration/test_foreign_graph.py tests/integration/store/test_queries.py $(ARGS)

check: lint test

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Trusthop needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/has-product: EXTRAS :=
.venv/has-test: EXTRAS := [cluster,test]
.venv/has-benchmark: EXTRAS := [benchmark,cluster]
.venv/has-product .venv/has-test .venv/has-benchmark: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Trusthop$(EXTRAS) into .venv. The first time takes a minute or two."
	@$(INSTALL) --editable ".$(EXTRAS)"
	@touch $@
