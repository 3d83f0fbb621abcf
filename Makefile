# Every target sets up what it needs, in .venv. It takes Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000
WORKERS ?= 1
MODELS := $(notdir $(patsubst %/,%,$(dir $(wildcard models/*/recipe.toml))))

.PHONY: run test lint bench check-bench openapi lock training separator weigher line-reader confidence envelopes models $(addprefix model-,$(MODELS))

run: .venv/runtime.installed
	$(BIN)/inkmoment serve --port $(PORT) --workers $(WORKERS)

test: lint $(BIN)/openapi-python-client
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/benchmarks.installed
	$(BIN)/python -m benchmarks $(ARGS)

# The benchmarks must start with their own requirements alone, so this has an environment of its own.
check-bench: requirements/benchmarks.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --no-compile -r $<
	PYTHONPATH=app .venv-bench/bin/python -m benchmarks --check

openapi: .venv/runtime.installed
	$(BIN)/python -m inkmoment.service.openapi > openapi/openapi.json

# These need INKMOMENT_DATASETS_DIR. They write MODEL_VERSION, or else a model's newest version,
# and refuse one that is released.
NEWEST = $(shell ls models/$*/*.safetensors | sed 's|.*/||; s|.safetensors||' | sort -V | tail -1)
MODEL_FILE = $*/$(or $(MODEL_VERSION),$(NEWEST),1).safetensors
models: $(addprefix model-,$(MODELS))
$(addprefix model-,$(MODELS)): model-%: .venv/runtime.installed
	$(if $(filter $(MODEL_FILE),$(shell cat models/released.sha256)),$(error \
		models/$(MODEL_FILE) is released, and never changes. Set MODEL_VERSION to a new version))
	$(BIN)/inkmoment train --recipe $* --out models/$(MODEL_FILE)

training: .venv/runtime.installed
	$(BIN)/pip install --quiet torch==2.13.0

separator: training
	$(BIN)/python -m inkmoment.training.separator app/inkmoment/ink/separator.safetensors $(ARGS)

weigher: training
	$(BIN)/python -m inkmoment.training.weigher app/inkmoment/fields/weigher.safetensors $(ARGS)

line-reader: training
	$(BIN)/python -m inkmoment.training.line_reader app/inkmoment/line_reader/line_reader.safetensors stand-ins $(ARGS)

confidence: training
	$(BIN)/python -m inkmoment.training.confidence app/inkmoment/fields/confidence/confidence.safetensors stand-ins $(ARGS)

envelopes: training
	$(BIN)/python -m inkmoment.training.envelopes app/inkmoment/pages/envelopes $(ARGS)

LOCK = $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(LOCK) -o requirements/runtime.txt
	$(LOCK) -c requirements/runtime.txt --extra dev -o requirements/dev.txt
	$(LOCK) -c requirements/dev.txt --extra benchmarks -o requirements/benchmarks.txt

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The tests generate a client with this. It pins other versions of our own dependencies.
$(BIN)/openapi-python-client: | $(BIN)/pip
	$(PYTHON) -m venv .venv/generator
	.venv/generator/bin/pip install --quiet openapi-python-client==0.29.1
	ln -sf ../generator/bin/openapi-python-client $@

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -r $<
	$(BIN)/pip install --quiet --no-deps -e .
	touch $@
