VENV ?= .venv
PYTHON ?= python3
BIN := $(VENV)/bin
# The last torch release that is tested here. Its CPU build is far smaller than the default one.
TORCH := torch==2.13.0
JOBS ?= 2
NEWEST_PYTHON ?= python3.14
CORE := tests/formats tests/channels tests/test_kernel_cache.py tests/language/test_grammar.py \
	tests/language/test_lexicons.py tests/language/test_lists.py tests/recognition/test_awkward_audio.py \
	tests/cli/test_help.py tests/cli/test_recognize.py tests/cli/test_wired_radio.py

.PHONY: demo test test-slow lint test-oldest test-newest

demo: $(VENV)/.plain
	@echo "The example drive is synthetic: a Piper voice in simulated cabin noise."
	@$(BIN)/carasr recognize examples/drive.flac

# The tests keep every core busy, so more threads would only spin; and they launch carasr very often.
test test-slow test-oldest test-newest: export OMP_NUM_THREADS := 1
test test-slow test-oldest test-newest: export OPENBLAS_NUM_THREADS := 1
unexport PYTHONDONTWRITEBYTECODE

test: $(VENV)/.test
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder

test-slow: $(VENV)/.test
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile -m slow

# The core, in a plain install of its own: on the oldest libraries that pyproject.toml allows, and on the newest.
test-oldest: RESOLUTION := lowest-direct
test-oldest: ON := $(PYTHON)
test-newest: RESOLUTION := highest
test-newest: ON := $(NEWEST_PYTHON)
test-oldest test-newest: test-%: $(VENV)/.test
	$(BIN)/uv venv --quiet --clear --python $(ON) $(VENV)-$*
	$(BIN)/uv pip install --quiet --python $(VENV)-$* --resolution $(RESOLUTION) --editable .
	$(BIN)/uv pip install --quiet --python $(VENV)-$* pytest hypothesis
	$(VENV)-$*/bin/pytest -q -p no:cacheprovider $(CORE)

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
