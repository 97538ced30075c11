PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
CONFIG ?= configs/indian_pines_sllmtl.yaml
PAPERS := $(sort $(basename $(notdir $(wildcard configs/papers/*.yaml))))
FLAGS = $(if $(TRIALS),--set trials=$(TRIALS)) $(if $(JOBS),--jobs $(JOBS))
experiment = $(BIN)/hsiexp $(if $(shell grep '^sweep:' $(1)),sweep,run) $(1) $(FLAGS)

.PHONY: help install run test lowest released lint bench accuracy leaderboard networks tables reproduction docs $(PAPERS)
.PHONY: accuracy_active accuracy_shift active he2016_table2 he2018_figure14

help:  ## List the targets
	@sed -n 's/^\([a-z0-9_]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "  %-16s %s\n", $$1, $$2}'
	@printf '\nOne target for each paper table or figure (TRIALS=1 gives a quick pass):\n'
	@for name in $(PAPERS); do \
	    printf '  %-34s %s\n' $$name "$$(sed -n 's/^title: *//p' configs/papers/$$name.yaml | tr -d '"')"; \
	done

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

install: $(READY)  ## Create .venv with hsiexp in it

run: $(READY)  ## Run 3D-MP + sllMTL on Indian Pines, or CONFIG=FILE
	$(call experiment,$(CONFIG))

test: $(READY)  ## Run the tests
	$(BIN)/pytest -q -n 2 --dist worksteal

lowest:  ## Run the tests on the lowest stated version of each dependency; needs Python 3.11
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable '.[dev]'
	.venv-lowest/bin/pytest -q -n 2 --dist worksteal

released: $(READY)  ## Check that the methods give the last release's output, so that its stored work is reused
	$(BIN)/python -m tools.released

lint: $(READY)  ## Run ruff, mypy and the check of the imports' direction
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)  ## Measure speed and memory into docs/performance.md; ONLY=NAME repeats one part
	$(BIN)/python -m benchmarks $(ONLY)

accuracy: $(READY)  ## Check the default method on Indian Pines, and on the .npz scenes in SCENES=FOLDER
	$(BIN)/python -m benchmarks.accuracy_diffusion $(SCENES)

accuracy_active: $(READY)  ## Check the choice of pixels to label, on the same scenes
	$(BIN)/python -m benchmarks.accuracy_active $(SCENES)

accuracy_shift: $(READY)  ## Check the warning about cubes unlike the training cube, on the same scenes
	$(BIN)/python -m benchmarks.accuracy_shift $(SCENES)

active: $(READY)  ## Draw the README's figure of accuracy against the number of labels
	$(call experiment,configs/indian_pines_active.yaml)
	$(BIN)/python -m tools.active_figure

leaderboard: $(READY)  ## Compare the main methods on the same splits, and show them in the README
	$(call experiment,configs/leaderboard.yaml)
	$(BIN)/python -m tools.leaderboard

networks: $(READY)  ## Run the trials of the networks that docs/networks.csv lacks
	$(BIN)/python -m tools.networks

tables: $(READY)  ## Run every paper table whose scene is present, resuming earlier work
	$(BIN)/python -m tools.tables $(FLAGS)

reproduction: $(READY)  ## Write docs/reproduction.md from the results of `make tables`
	$(BIN)/python -m tools.reproduction

docs: $(READY)  ## Write docs/parameters.md and docs/python.md from the code
	$(BIN)/python -m tools.parameters
	$(BIN)/python -m tools.interface

he2016_table2: $(READY)  ## He et al. 2016, Table II: FATEMD against fTEMD, on a crop
	$(BIN)/python -m benchmarks ftemd

he2018_figure14: he2018_table4  ## He et al. 2018, figure 14: figures/mcnemar.png of Table 4

$(PAPERS): $(READY)
	$(call experiment,configs/papers/$@.yaml)
