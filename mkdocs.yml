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
  - Guides:
      - A plate of cultures: guides/plate.md
      - An epidemic: guides/epidemic.md
      - A cohort of animals: guides/cohort.md
      - A class: guides/class.md
  - How to use:
      - Forecasts: forecasting.md
      - The workbench: workbench.md
      - A plate on the page: plate-view.md
      - The explorer: explorer.md
      - Plots: plots.md
      - Reports and saved analyses: reports.md
      - Your own app: composing.md
      - Publishing: publishing.md
      - Where it runs: where-it-runs.md
      - Simulation studies: studies.md
  - Explanation:
      - The model for real data: noise.md
      - Curves and processes: models.md
      - Fitting: fitting.md
      - Checking a fit: trust.md
      - Growth figures and plates: plates.md
      - First passage: passage.md
      - Perturbed growth: perturbation.md
      - Birth-death chains: birth-death.md
      - The papers: papers.md
      - Case studies: case-studies.md
  - Reference:
      - Files and limits: files.md
      - Command line: command-line.md
      - API: api.md
      - Extending: extending.md
      - Measured figures: figures.md
