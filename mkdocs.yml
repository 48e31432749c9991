site_name: rhythmfeatures
site_description: Features, arrhythmia and label checks from heartbeat intervals, for scikit-learn
strict: true
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: {primary: white, accent: blue}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [style.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/choices.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_"]

nav:
  - Start: index.md
  - Jobs:
      - See what is in one recording: recording.md
      - Build a classifier: experiments.md
      - Label spans of time: spans.md
      - Export features: export.md
      - Check labels: audit.md
      - Add your own: extending.md
  - Reading:
      - Files: inputs.md
      - PhysioNet: physionet.md
      - Raw ECG: ecg.md
  - Methods:
      - Choosing features: methods.md
      - AF and ectopic beats: annotate.md
      - Cleaning: cleaning.md
      - Heart rate variability: hrv.md
      - Repeating patterns: patterns.md
      - Breathing and coordination: coordination.md
      - Binary entropies: entropies.md
      - Musical transcription: transcription.md
      - The spacing of beats: spacings.md
      - Surrogates: surrogates.md
      - Evaluation: evaluation.md
      - Exercise stages: stages.md
  - Evidence:
      - Model card: model-card.md
      - Results: results.md
      - The papers on public data: papers.md
      - Performance: performance.md
  - Reference:
      - Glossary: glossary.md
      - Command line: cli.md
      - Feature columns: features.md
      - Python API: api.md
      - Upgrading: upgrading.md
      - Architecture: architecture.md
