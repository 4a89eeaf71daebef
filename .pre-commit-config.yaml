# The hook is the Makefile's, so it cannot drift from what CI checks.
repos:
  - repo: local
    hooks:
      - id: lint
        name: make lint
        entry: make lint
        language: system
        pass_filenames: false
