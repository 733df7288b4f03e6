PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install train test lint format bundled constraints

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --constraint constraints.txt --editable '.[dev]'
	touch $@

# For example: make train ARGS="data=gum"
train: $(READY)
	$(BIN)/python -m neural_rst.train +experiment=biaffine $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal --nbmake tests notebooks $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# Retrains the English model in the package. Each version of it stays in git, so commit it rarely.
bundled: $(READY)
	$(BIN)/python -m neural_rst.train +experiment=robust data=gum output_dir=runs/robust $(ARGS)
	cp runs/robust/model/model.json runs/robust/model/model.safetensors neural_rst/pretrained/english/

# Pins what is installed now. torch loses its build tag, so that any build of it will do.
constraints:
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip | sed 's/+.*//' > constraints.txt
