site_name: qudit-perfect
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
nav:
  - index.md
  - Circuits: [conventions.md, circuits.md, transpiler.md, simulation.md, certify.md, networks.md]
  - Matrices and functions: [check.md, equivalence.md, functions.md, search.md, paper.md]
  - Reference: [command_line.md, files.md, api.md, performance.md, architecture.md]
hooks: [scripts/docs_hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
