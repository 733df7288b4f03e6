PYTHON ?= python3
BIN := .venv/bin
# What training needs, and what the checks need too.
TRAINS := .venv/.trains
READY := .venv/.installed

.PHONY: install train test test-slow test-newest test-oldest lint format bundled english english-fast english-large english-open multilingual constraints

install: $(READY)

$(TRAINS): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --constraint constraints.txt --editable .
	touch $@

$(READY): $(TRAINS)
	$(BIN)/pip install --constraint constraints.txt --editable '.[dev]'
	touch $@

# For example: make train ARGS="data=gum"
train: $(TRAINS)
	$(BIN)/python -m neural_rst.train +experiment=biaffine $(ARGS)

PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test: $(READY)
	$(PYTEST) -m "not slow" tests $(ARGS)

# Notebooks have no marks, and -k matches both marks and names.
test-slow: $(READY)
	$(PYTEST) -k "slow or ipynb" --nbmake tests notebooks $(ARGS)

# The quick tests at the two ends of the ranges in pyproject.toml. Each target makes an environment
# of its own, with a CUDA build of torch that takes several GB. pip cannot install lower bounds.
test-newest: RESOLUTION := highest
test-oldest: RESOLUTION := lowest-direct
test-newest test-oldest: test-%:
	test -x .venv-$*/bin/uv || ($(PYTHON) -m venv .venv-$* && .venv-$*/bin/pip install uv)
	.venv-$*/bin/uv pip install --python .venv-$* --upgrade --resolution $(RESOLUTION) --editable '.[dev]'
	.venv-$*/bin/python -m pytest -m "not slow" tests $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# Each retrains the shipped model of its name. Every version stays in git, so commit them rarely.
# english, english-fast and english-open need text for their teachers to label: ARGS="teaching.texts=DIR"
TRAIN = $(BIN)/python -m neural_rst.train data=gum half_weights=true $(ARGS)
english: EXPERIMENT := taught
english-fast: EXPERIMENT := open_fast
english-fast: TRAIN += data.genres=open test=false
english-open: TRAIN += data.genres=open test=false
english-large: EXPERIMENT := large
english english-fast english-large: $(TRAINS)
	$(TRAIN) +experiment=$(EXPERIMENT) test=false output_dir=runs/$@/parser
	$(TRAIN) +experiment=signals teaching.texts=null init_from=runs/$@/parser output_dir=runs/$@/whole
	cp runs/$@/whole/model/model.* neural_rst/pretrained/$@/

english-open: $(TRAINS)
	$(TRAIN) +experiment=open_teacher teaching.texts=null output_dir=runs/$@/teacher
	$(TRAIN) +experiment=open teaching.teacher=runs/$@/teacher output_dir=runs/$@/parser
	$(TRAIN) +experiment=signals teaching.texts=null init_from=runs/$@/parser output_dir=runs/$@/whole
	cp runs/$@/whole/model/model.* neural_rst/pretrained/$@/

# make multilingual ARGS="treebanks=DIR"
multilingual: $(TRAINS)
	$(TRAIN) +experiment=$@ test=false output_dir=runs/$@
	cp runs/$@/model/model.* neural_rst/pretrained/$@/

bundled: english

# Pins what is installed now. torch loses its build tag, so that any build of it will do.
constraints:
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude triton | sed 's/+.*//' > constraints.txt
