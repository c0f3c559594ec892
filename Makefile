PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-pi lint translations

demo: .venv/has-demo
	$(BIN)/calrig demo

# The tests start calrig hundreds of times, so its bytecode must be kept. Many of them wait on
# servers, so there is one more worker than cores.
test: .venv/has-test
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n $$(($$(nproc) + 1)) --dist worksteal

test-pi: $(BIN)/pip
	$(BIN)/python -m tests.pi

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m sync.i18n.update --check

translations: .venv/has-test
	$(BIN)/python -m sync.i18n.update

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("calrig needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
