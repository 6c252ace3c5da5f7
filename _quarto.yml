# `rdgrowth site` builds the site from this file and the notebooks. The order of the sidebar is in nbs/contents.yml.
project:
  type: website
  output-dir: _site
  resources: ["fit.js", "fonts/*", "**/figures/*.png"]

website:
  title: rdgrowth
  favicon: favicon.svg
  page-navigation: true
  search: false # the build adds Pagefind's
  page-footer:
    center: "rdgrowth is free software under the MIT licence."

format:
  html:
    theme: default
    css: styles.css
    toc: true
    toc-depth: 3
    lang: en-GB
    grid: {sidebar-width: 240px, body-width: 900px, margin-width: 190px, gutter-width: 1.2rem}
    link-citations: true
    appendix-style: none
    # Both keep Quarto from loading anything from another site or restyling the notebooks' tables.
    html-math-method: mathml
    html-table-processing: none

metadata-files: [nbdev.yml, sidebar.yml]
