site_name: linkwatch
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.footer, content.code.copy]
nav:
  - index.md
  - Tutorial: tutorial.md
  - What can fail: failures.md
  - budgets.md
  - margins.md
  - Diagnosis: diagnosis.md
  - command-line.md
  - library.md
  - reference.md
  - formats.md
  - Mathematics: mathematics.md
  - certificates.md
  - Studies: studies.md
  - performance.md
  - architecture.md
  - contributing.md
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
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
