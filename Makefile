# Each target first sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py tiger/syntax/grammar.py $(wildcard runtime/*)

.PHONY: run test test-long elsewhere lint wheels vsix site bench soak reach mutants clean

run: .venv/installed
	$(BIN)/tiger examples/queens.tig

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

# The rest: more seeds, larger programs, and most of what needs a browser.
test-long: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m long

# What needs other tools: Zig's C compiler for macOS and wheels, Neovim, and Node for the site.
elsewhere: .venv/installed-tools
	$(BIN)/pytest -q -n auto tests/elsewhere

wheels: .venv/installed-tools
	scripts/wheels dist x86_64 aarch64

vsix:
	cd editors/vscode && npm install && npm run pack

# The docs, the tutorial and the playground, as static files in build/site. It needs Node.
site: .venv/installed-dev
	$(BIN)/mkdocs build --config-file docs/site/mkdocs.yml

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for file in runtime/*.c tiger/student/assembly/*.c; do $(CC) -O2 -Wall -Wextra -Werror -c $$file -o /dev/null || exit; done
	$(CC) -O2 -Wall -Wextra -Werror -DTIGER_PORTABLE -c runtime/posix.c -o /dev/null

bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py

soak: .venv/installed-dev
	$(BIN)/python tests/soak/differential.py --count 10000

reach: .venv/installed-dev
	$(BIN)/python tests/soak/reach.py

mutants: .venv/installed-dev
	$(BIN)/python tests/soak/mutants.py

clean:
	rm -rf .venv build dist tiger/lib tiger/syntax/tables.bin *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q tiger
	touch $@

.venv/installed-dev: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q tiger
	touch .venv/installed $@

.venv/installed-tools: .venv/installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check auditwheel ziglang
	touch $@
