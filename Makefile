PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)

FORMAT_STATIC := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --quiet --line-width 100 '--ignore=**/*.svg' static

.PHONY: run test quick lint format bench

# For example: make run ARGS="--port 8080"
run: $(VENV)/installed
	@exec $(BIN)/takerate serve --demo $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest $(ARGS)

quick: $(VENV)/installed-dev
	$(BIN)/python -m pytest -q -n 2 -m 'not slow' $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/djangofmt --check templates
	$(FORMAT_STATIC) --check
	@# No formatter can break a long template tag or string, so those are left to the author.
	! grep -rnE '.{131}' --exclude='*.svg' templates static
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/python manage.py makemigrations --check --dry-run

format: $(VENV)/installed-dev
	$(BIN)/ruff check --fix-only --quiet
	$(BIN)/ruff format
	$(BIN)/djangofmt templates
	$(FORMAT_STATIC)

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Takerate needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing into $(VENV). The first time, this takes a minute or two."
	@$(PIP) -r requirements.txt
	@$(PIP) --no-deps --editable .
	@touch $@

$(VENV)/installed-dev: requirements-dev.txt $(VENV)/installed
	@echo "Installing the development tools."
	@$(PIP) -r requirements-dev.txt
	@touch $@
