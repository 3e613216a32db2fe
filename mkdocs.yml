site_name: diffwidgets
site_description: Jupyter widgets for stochastic growth
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_options:
              warn_missing_types: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Tutorial: index.md
  - Pages:
      - Workbench: workbench.md
      - Explorer: explorer.md
      - Plots: plots.md
      - Case studies: case-studies.md
      - Your own app: composing.md
      - Publishing: publishing.md
      - Where it runs: where-it-runs.md
  - Data and results:
      - Files and limits: files.md
      - A plate on the page: plate-view.md
      - Forecasts: forecasting.md
      - Reports and saved analyses: reports.md
      - Command line: command-line.md
  - Methods:
      - Models: models.md
      - The model for real data: noise.md
      - First passage: passage.md
      - Fitting: fitting.md
      - Checking a fit: trust.md
      - Growth figures and plates: plates.md
      - Perturbed growth: perturbation.md
      - Birth-death chains: birth-death.md
      - Simulation studies: studies.md
      - The papers: papers.md
  - Reference:
      - API: api.md
      - Measured figures: figures.md
      - Extending: extending.md
