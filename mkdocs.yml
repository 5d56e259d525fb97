site_name: Gradeline
site_dir: build/site
use_directory_urls: false
hooks: [docs/site_hooks.py]
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false # Fonts would come from the network.
  palette: { primary: blue grey, accent: deep orange }
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here:
      - Overview: index.md
      - install.md
      - tutorial-forest.md
      - tutorial.md
      - tutorial-research.md
      - glossary.md
  - How-to:
      - first-project.md
      - align.md
      - route.md
      - editor.md
      - qgis.md
      - report.md
      - exports.md
      - sweeps.md
      - python.md
  - Concepts:
      - cost.md
      - sections.md
      - knots.md
      - design-rules.md
      - works.md
      - formulations.md
  - Reference:
      - commands.md
      - project-file.md
      - results.md
      - Input formats:
          - input-files.md
          - terrain.md
          - centrelines.md
          - landxml.md
          - ifc.md
      - api.md
      - model.md
      - paper.md
      - benchmarks.md
  - Extending:
      - plugins.md
      - plugin-api.md
      - architecture.md
      - contributing.md
