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
            show_root_heading: true
            heading_level: 3
            show_source: false

nav:
  - Home: index.md
  - installing.md
  - Tutorials:
      - A tank campaign: tutorials/tank.md
      - A tower archive: tutorials/tower.md
      - A CFD run: tutorials/cfd.md
  - Guides:
      - analysis.md
      - troubleshooting.md
      - reading.md
      - rigs.md
      - methods.md
      - campaigns.md
      - archives.md
      - coefficient-tables.md
      - reports.md
      - predicting.md
      - embedding.md
  - Reference:
      - commands.md
      - api.md
      - theory.md
  - The project:
      - accuracy.md
      - performance.md
      - architecture.md
