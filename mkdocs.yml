# `make docs` builds the manual. Its navigation is read from docs/index.md, by manual/hooks.py.
site_name: gpviz
site_description: See when a Gaussian process's error bars can be trusted
site_dir: build/docs
strict: true
use_directory_urls: false

hooks:
  - manual/hooks.py

plugins:
  - search
  - offline

theme:
  name: material
  custom_dir: manual/theme
  font: false
  favicon: logo.svg
  logo: logo.svg
  features:
    - content.code.copy
    - navigation.footer
    - navigation.top
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: custom
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: custom

extra_css:
  - manual.css

extra:
  generator: false
  # Without a script of this name, the offline plugin would fetch one.
  polyfills:
    - iframe-worker.js

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # These are the anchors that GitHub gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
