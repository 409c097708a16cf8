site_name: qudit-perfect
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
nav:
  - index.md
  - Circuits: [conventions.md, circuits.md, transpiler.md, simulation.md, certify.md]
  - Models: [codes.md, networks.md]
  - Matrices and functions: [check.md, equivalence.md, functions.md, search.md, paper.md]
  - Reference: [glossary.md, command_line.md, files.md, api.md, performance.md, architecture.md]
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
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            merge_init_into_class: true
            members_order: source
            line_length: 88
            filters: ["!^_"]
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [scripts/docs_plain_text.py]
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
