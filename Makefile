# Short forms of the jobs in dev.py, which also runs where there is no make.
PYTHON ?= python3

.PHONY: demo test test-fast lint bench lock setup
demo test test-fast lint bench lock setup:
	$(PYTHON) dev.py $@
