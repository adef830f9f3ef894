VENV ?= .venv
PYTHON ?= python3
BIN := $(VENV)/bin
# The last torch release that is tested here. Its CPU build is far smaller than the default one.
TORCH := torch==2.13.0
PIP_INSTALL := $(BIN)/pip install --quiet --no-compile
JOBS ?= 2
NEWEST_PYTHON ?= python3.14
CORE := tests/formats tests/channels tests/test_kernel_cache.py tests/language/test_grammar.py \
	tests/language/test_lexicons.py tests/language/test_lists.py tests/recognition/test_awkward_audio.py \
	tests/cli/test_help.py tests/cli/test_recognize.py tests/cli/test_wired_radio.py
KERNELS := tests/search $(addprefix tests/channels/test_,canceller.py kernels.py) \
	$(addprefix tests/endpointing/test_,background.py labelling.py) \
	$(addprefix tests/features/test_,ear.py foreground.py framing.py pitch.py products.py) \
	$(addprefix tests/hmm/test_,baum_welch.py likelihood.py quantise.py)
RUNTIME := .runtime
# What a plain install needs, but for PyAV and SciPy.
SMALL = $(shell $(PYTHON) -c "import re, shlex, tomllib; \
	needs = tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies']; \
	print(shlex.join(need for need in needs if not re.match(r'(av|scipy)\b', need)))")

.PHONY: demo runtime test test-slow lint test-oldest test-newest test-arm

demo: $(VENV)/.plain
	@echo "The example drive is synthetic: a Piper voice in simulated cabin noise."
	@$(BIN)/carasr recognize examples/drive.flac

# The small install, for a board: see docs/board.md.
runtime:
	$(PYTHON) -m venv $(if $(wildcard $(RUNTIME)/pyvenv.cfg),--clear) $(RUNTIME)
	$(RUNTIME)/bin/pip install --quiet $(SMALL)
	$(RUNTIME)/bin/pip install --quiet --no-deps .
	$(RUNTIME)/bin/pip uninstall --quiet --yes setuptools
	find $(addprefix $(RUNTIME)/lib/*/site-packages/,numba numpy) -name tests -prune -exec rm -r {} +
	@du -sh $(RUNTIME)

# The tests keep every core busy, so more threads would only spin; and they launch carasr very often.
test test-slow test-oldest test-newest test-arm: export OMP_NUM_THREADS := 1
test test-slow test-oldest test-newest test-arm: export OPENBLAS_NUM_THREADS := 1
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

# The kernels' tests and the examples on an emulated aarch64. It needs Debian's qemu-user.
test-arm: export ARM_PYTHON := $(abspath $(VENV)-arm/python)
test-arm: $(VENV)/.test $(VENV)-arm/python
	$(BIN)/pytest -q -m arm tests/test_arm.py
	$(ARM_PYTHON) -m pytest -q -p no:cacheprovider $(KERNELS)
	QEMU_CPU=cortex-a53 $(ARM_PYTHON) -m pytest -q -p no:cacheprovider -k reference tests/features/test_products.py

$(VENV)-arm/python: pyproject.toml .ci/arm-python | $(VENV)/.test
	rm -rf $(@D)
	UV=$(BIN)/uv .ci/arm-python $(@D) $(SMALL) scipy pytest hypothesis

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

# Python compiles the few modules that the tests import, and uv is quicker than pip, but does not read its settings.
$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(PIP_INSTALL) --retries 0 --timeout 10 --index-url https://download.pytorch.org/whl/cpu $(TORCH) 2>/dev/null \
		|| $(PIP_INSTALL) $(TORCH)
	$(PIP_INSTALL) uv
	$(BIN)/uv pip install --quiet --python $(VENV) --editable '.[test]' || $(PIP_INSTALL) --editable '.[test]'
	@touch $@ $(VENV)/.plain
