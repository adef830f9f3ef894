VENV ?= .venv
PYTHON ?= python3
BIN := $(VENV)/bin
# The last torch release that is tested here. Its CPU build is far smaller than the default one.
TORCH := torch==2.13.0

.PHONY: demo test lint

demo: $(VENV)/.plain
	@echo "The example drive is synthetic: a Piper voice in simulated cabin noise."
	@$(BIN)/carasr recognize examples/drive.flac

test: $(VENV)/.test
	$(BIN)/pytest

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --retries 0 --timeout 10 --index-url https://download.pytorch.org/whl/cpu $(TORCH) 2>/dev/null \
		|| $(BIN)/pip install --quiet $(TORCH)
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ $(VENV)/.plain
