site_name: morisonkern
site_description: Drag and inertia coefficients of Morison's equation from wave force records
site_dir: build/site
strict: true
exclude_docs: /tools/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/tools/site_hooks.py]
extra_css: [theme/extra.css]
# With the offline plugin, this lets the search work in pages that are opened from the disk.
extra:
  polyfills: [theme/iframe-worker.js]

theme:
  name: material
  # The reader's own fonts are used, so that nothing is fetched.
  font: false
  palette: { primary: blue grey, accent: blue }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            extensions: [docs/tools/lazy_attributes.py]
            members_order: alphabetical
            merge_init_into_class: true
            separate_signature: true
            docstring_section_style: list
            show_bases: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Home: index.md
  - Quick start: quickstart.md
  - Tutorials:
      - A tank campaign: tutorials/tank.md
      - A tower archive: tutorials/tower.md
      - A CFD run: tutorials/cfd.md
  - Help:
      - From symptom to cause: troubleshooting.md
      - Glossary: glossary.md
      - windows.md
  - Guides:
      - reading.md
      - rigs.md
      - analysis.md
      - kernels.md
      - methods.md
      - faults.md
      - noise.md
      - campaigns.md
      - archives.md
      - sweeps.md
      - coefficient-tables.md
      - reports.md
      - reference-curves.md
      - predicting.md
      - embedding.md
      - matlab.md
  - Reference:
      - commands.md
      - api.md
      - Docstrings:
          - morisonkern: reference/morisonkern.md
          - workflows: reference/workflows.md
          - io: reference/io.md
          - kernels: reference/kernels.md
          - signals: reference/signals.md
          - estimate: reference/estimate.md
          - hydro: reference/hydro.md
          - report: reference/report.md
      - conventions.md
      - store.md
      - theory.md
  - The project:
      - accuracy.md
      - performance.md
      - architecture.md
