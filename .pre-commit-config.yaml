# The hooks call make, so they use the pinned tools of .venv and agree with .ci/run.
repos:
  - repo: local
    hooks:
      - id: format
        name: make format
        entry: make --silent format
        language: system
        pass_filenames: false
        types_or: [python, html, css, javascript]
      - id: lint
        name: make lint
        entry: make --silent lint
        language: system
        pass_filenames: false
        types_or: [python, html, css, javascript, toml]
