# QGIS's Python is the system's, whatever is first on the PATH.
SYSTEM_PYTHON := /usr/bin/python3
OLDEST_PYTHON ?= python3.9
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/netadjust
CURRENT := $(CACHE)/current
WITH_QGIS := $(CACHE)/qgis
QGIS_PYTEST := OPENBLAS_NUM_THREADS=1 PROJ_DATA=/usr/share/proj $(WITH_QGIS)/bin/python -m pytest -q

.PHONY: demo test lint test-core test-core-on-qgis-libraries test-qgis test-qgis-ltr test-oldest zip screenshots bench system environments

demo: system
	QT_QPA_PLATFORM=offscreen $(SYSTEM_PYTHON) tools/demo.py demo

test: environments
	$(MAKE) --no-print-directory --output-sync --jobs 3 test-qgis test-core-on-qgis-libraries test-core lint

lint: environments
	$(CURRENT)/bin/ruff check .
	$(CURRENT)/bin/ruff format --check .
	@# The checkout is the package, whatever its folder is called.
	link=$$(mktemp -d) && ln -s "$(CURDIR)" $$link/netadjust && cd $$link && \
	  $(CURRENT)/bin/mypy --config-file netadjust/pyproject.toml --cache-dir $(CACHE)/mypy \
	    -m netadjust -m netadjust.__main__ $(addprefix -p netadjust.,core cli plugin ui); \
	  status=$$?; rm -r $$link; exit $$status

test-core: environments
	OPENBLAS_NUM_THREADS=1 $(CURRENT)/bin/python -m pytest -q --ignore tests/in_qgis

test-core-on-qgis-libraries: environments
	$(QGIS_PYTEST) --ignore tests/in_qgis

test-qgis: environments
	$(QGIS_PYTEST) tests/in_qgis

test-qgis-ltr:
	sh tools/test_in_debian13.sh "$(CACHE)/trixie"

test-oldest:
	$(OLDEST_PYTHON) -m venv $(CACHE)/oldest
	$(CACHE)/oldest/bin/pip install --quiet numpy==1.20.1 scipy==1.5.4 shapely==1.7.1 pyproj==3.2.0 pytest
	OPENBLAS_NUM_THREADS=1 $(CACHE)/oldest/bin/python -m pytest -q --ignore tests/in_qgis

zip:
	$(SYSTEM_PYTHON) tools/make_zip.py dist

screenshots: system
	$(SYSTEM_PYTHON) tools/desktop.py docs/images manual

bench: environments
	$(CURRENT)/bin/python benchmarks/run.py $(ARGS)

system:
	@sh tools/install_system.sh

environments: system $(CURRENT)/requirements.txt $(WITH_QGIS)/bin/pytest

$(CURRENT)/requirements.txt: tools/requirements.txt | system
	$(SYSTEM_PYTHON) -m venv $(CURRENT)
	$(CURRENT)/bin/pip install --quiet --upgrade --requirement $<
	cp $< $@

$(WITH_QGIS)/bin/pytest: | system
	$(SYSTEM_PYTHON) -m venv --system-site-packages $(WITH_QGIS)
	$(WITH_QGIS)/bin/pip install --quiet --ignore-installed pytest
