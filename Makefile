PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# cython-lint runs its helpers by name.
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo test test-slow lint accuracy benches campaign papers bench clean

demo: $(VENV)/.installed
	$(BIN)/python examples/demo.py

test: $(VENV)/.installed
	$(BIN)/python -m pytest -m "not slow"

test-slow: $(VENV)/.installed
	$(BIN)/python -m pytest -m slow

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint ext
	$(BIN)/mypy --strict hwbeam devices
	$(BIN)/lint-imports --no-cache

DESIGNS ?= 2000
BENCHES ?= 1000
FIRST ?= 0
PROCESSES ?= 1
accuracy: $(VENV)/.installed
	cd tests && OMP_NUM_THREADS=1 python -m support.accuracy --designs $(DESIGNS) --first $(FIRST) \
	--processes $(PROCESSES)

benches: $(VENV)/.installed
	cd tests && OMP_NUM_THREADS=1 python -m support.hidden_benches --benches $(BENCHES) --first $(FIRST) \
	--processes $(PROCESSES)

campaign: $(VENV)/.installed
	cd tests && python -c "from support import campaign; campaign.main($(FLASHES))"

papers: $(VENV)/.installed
	$(BIN)/python examples/papers/compare.py $(PARTS)

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/run.py $(BENCH)

clean:
	rm -rf $(VENV) build dist *.egg-info hwbeam/kernels/*.so hwbeam/kernels/*.pyd

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml setup.py $(wildcard ext/*) | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

# The extra's packages alone: naming the project again would compile it again.
$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet $$($(BIN)/python -c "import tomllib; \
	print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'])")
	touch $@
