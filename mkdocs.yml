site_name: linkwatch
use_directory_urls: false
theme:
  font: false
  features: [navigation.footer, navigation.sections, navigation.indexes, content.code.copy]
nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - What to choose: choosing.md
      - Glossary: glossary.md
  - Placing sensors:
      - What can fail: failures.md
      - Budgets and limits: budgets.md
      - Topologies and types of sensor: switching.md
      - Agents and linear systems: systems.md
      - Real readings and margins: margins.md
      - The ILP, and how to extend it: formulation.md
      - Certificates: certificates.md
      - Handing a plan over: handover.md
      - Greedy against exact: studies.md
  - Finding a failure:
      - Diagnosis: diagnosis.md
      - Watching a live log: watching.md
  - Using it:
      - Command line: command-line.md
      - Library: library.md
      - File formats: formats.md
  - API reference:
      - Overview: reference.md
      - Reading: reference/reading.md
      - Placing: reference/placing.md
      - Inspecting: reference/inspecting.md
      - Dynamics: reference/dynamics.md
      - Studies: reference/studies.md
      - Figures: reference/figures.md
      - Errors: reference/errors.md
  - Background:
      - Mathematics: mathematics.md
      - Performance: performance.md
      - Architecture: architecture.md
      - Contributing: contributing.md
markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/reference/plain_types.py]
            heading_level: 2
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
