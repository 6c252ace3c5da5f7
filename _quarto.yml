# `rdgrowth site` builds the site from this file and the notebooks. The order of the sidebar is in nbs/contents.yml.
project:
  type: website
  output-dir: _site
  resources: ["fonts/*", "**/figures/*.png"]

website:
  title: rdgrowth
  favicon: favicon.svg
  page-navigation: true
  search: false # the build adds Pagefind's
  sidebar:
    style: floating
    collapse-level: 1
  page-footer:
    center: "rdgrowth is free software under the MIT licence."

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-depth: 3
    lang: en-GB
    # Both keep Quarto from loading anything from another site or restyling the notebooks' tables.
    html-math-method: mathml
    html-table-processing: none

metadata-files: [nbdev.yml, sidebar.yml]
