# Each target works alone on a fresh clone: it first installs what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable

.PHONY: figures test test-install lint benchmark docs pictures clean

figures: $(VENV)/proofs.installed
	"$(BIN)/python" -m pydstool_forest reproduce --out figures

test: $(VENV)/test.installed
	"$(BIN)/python" -m pytest --numprocesses auto --dist worksteal

# Installs the wheel, the sdist and a git URL into new environments, on each Python that is found.
test-install: $(VENV)/test.installed
	"$(BIN)/python" -m pytest -m installs -rs --verbose tests/test_install.py

lint: $(VENV)/lint.installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

benchmark: $(VENV)/test.installed
	@"$(BIN)/python" scripts/benchmark.py

docs: $(VENV)/docs.installed
	"$(BIN)/sphinx-build" --quiet --fail-on-warning docs build/site

pictures: $(VENV)/test.installed
	"$(BIN)/python" scripts/pictures.py

clean:
	rm -rf .venv figures build dist *.egg-info .*_cache

$(VENV)/package.installed: setup.cfg pyproject.toml
	$(PYTHON) -m venv "$(VENV)"
	$(INSTALL) .
	@touch "$@"

$(VENV)/test.installed $(VENV)/docs.installed $(VENV)/proofs.installed: $(VENV)/%.installed: $(VENV)/package.installed
	$(INSTALL) ".[$*]"
	@touch "$@"

# The type checker reads the optional dependencies too.
$(VENV)/lint.installed: $(VENV)/test.installed
	$(INSTALL) ".[lint]"
	@touch "$@"
