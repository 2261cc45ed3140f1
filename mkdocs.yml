site_name: gpuaco
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 2
            docstring_options: {warn_missing_types: false}
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
            filters: ["!^_"]
nav:
  - index.md
  - Tutorials:
      - tutorials/spreadsheet.md
      - tutorials/addresses.md
      - tutorials/arrays.md
      - tutorials/comparing.md
      - tutorials/own-colony.md
      - tutorials/heat-map.md
  - Use:
      - cli.md
      - python.md
      - batches.md
      - deliveries.md
      - Fairness, lateness and ties: rules.md
      - replanning.md
      - service.md
      - planning-page.md
      - coming-from.md
      - vroom.md
      - api.md
      - formats.md
      - benchmark-files.md
      - roads.md
      - addresses.md
      - output.md
      - checkpoints.md
      - gpu.md
      - measuring.md
      - cluster.md
      - glossary.md
  - Algorithms:
      - focused.md
      - algorithms/README.md
      - algorithms/paco.md
      - algorithms/e2aca.md
      - algorithms/haco.md
      - algorithms/iacs.md
      - benchmarks.md
  - Development:
      - contributing.md
      - architecture.md
      - model.md
