# Each target first installs what it needs into .venv, at the versions of constraints.txt.
# ARGS is passed on, as in: make test ARGS="-k verdict"
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
OLDEST := .venv/oldest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: help demo test quick test-e2e test-faults test-docker test-newest test-oldest check lint benchmark

help:
	@echo "make demo         load, infer and serve a generated sample"
	@echo "make test         run the tests, against a disposable Neo4j"
	@echo "make quick        run the tests that need no database"
	@echo "make test-e2e     run the tests of the page, the manual, the demo and the OpenAPI document"
	@echo "make test-faults  run the tests that kill and restart servers"
	@echo "make test-docker  run the Compose recipes, and the store's tests on Neo4j in a container"
	@echo "make test-newest  run the main job and the tests of other graphs on the newest Neo4j"
	@echo "make test-oldest  run part of the tests on the oldest Python packages that pyproject.toml allows"
	@echo "make check        ruff, strict mypy, import-linter and deptry, then the tests"
	@echo "make benchmark    measure each job beside its peer (needs TRUSTHOP_TEST_DATA)"

demo: .venv/has-product
	@$(BIN)/trusthop demo $(ARGS)

# Without bytecode, each process that a test starts would compile the sources anew. And OpenBLAS would keep
# spinning between its calls, on the core that the other half of the tests needs.
TESTING := PYTHONDONTWRITEBYTECODE= OPENBLAS_THREAD_TIMEOUT=4
PYTEST := $(TESTING) $(BIN)/pytest
IN_TWO := --numprocesses 2 --dist loadgroup --no-loadscope-reorder

test: .venv/has-test
	$(PYTEST) $(IN_TWO) -m "not faults" --ignore tests/e2e --ignore tests/docker $(ARGS)

quick: .venv/has-test
	$(PYTEST) $(IN_TWO) tests/unit $(ARGS)

test-e2e: .venv/has-test
	$(PYTEST) $(IN_TWO) -m "not faults" tests/e2e $(ARGS)

test-faults: .venv/has-test
	$(PYTEST) $(IN_TWO) -m faults $(ARGS)

test-docker: .venv/has-test
	$(PYTEST) tests/docker $(ARGS)
	$(PYTEST) $(IN_TWO) --neo4j=container tests/integration/commands/test_filmtrust.py tests/integration/store $(ARGS)

test-newest: .venv/has-test
	$(PYTEST) --neo4j=newest tests/integration/commands/test_filmtrust.py tests/e2e/test_your_neo4j.py \
		tests/integration/test_foreign_graph.py tests/integration/store/test_queries.py $(ARGS)

# Each release of numba would overwrite the other's compiled kernels, so the old one has a cache of its own.
test-oldest: $(OLDEST)/has-floors
	$(TESTING) NUMBA_CACHE_DIR=$(abspath $(OLDEST))/kernels $(OLDEST)/bin/pytest $(IN_TWO) \
		tests/unit tests/released tests/integration/api tests/integration/commands/test_data_commands.py \
		tests/e2e/test_cluster.py $(ARGS)

check: lint test

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry src app loaders

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Trusthop needs Python 3.11 to 3.14: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-product: EXTRAS :=
.venv/has-test: EXTRAS := [cluster,test]
.venv/has-benchmark: EXTRAS := [benchmark,cluster]
.venv/has-product .venv/has-test .venv/has-benchmark: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing Trusthop$(EXTRAS) into .venv. The first time takes a minute or two."
	@$(INSTALL) --editable ".$(EXTRAS)"
	@touch $@

# The floors of the product and of the cluster extra become pins. The tests' own tools keep their usual ones.
$(OLDEST)/has-floors: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -nE '/^dependencies/,/^test/ s/^ *"([a-z0-9-]+)[^>]*>=([0-9.]+).*/\1==\2/p' pyproject.toml >$(OLDEST)/floors.txt
	$(OLDEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(OLDEST)/floors.txt \
		--editable ".[cluster]" $$(grep -E '^(hypothesis|implicit|pytest|pytest-xdist|pyyaml)==' constraints.txt)
	@touch $@
