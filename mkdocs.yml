site_name: qudit-perfect
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
nav:
  - index.md
  - Perfect tensors: [circuits.md, parties.md]
  - Verdicts: [check.md, identify.md, equivalence.md]
  - Devices: [compile.md, transpiler.md, certify.md]
  - Models: [qudit_circuits.md, simulation.md, codes.md, networks.md]
  - The paper and beyond: [paper.md, functions.md, family.md, search.md]
  - Reference:
      [glossary.md, conventions.md, command_line.md, files.md, export.md, api.md, performance.md,
      architecture.md]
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
