site_name: anchorrank
site_description: From a crawl to a ranking
site_dir: .site
# The built pages can be read from a folder. Only the search box needs a server.
use_directory_urls: false
exclude_docs: "*.py"

theme:
  name: material
  # Web fonts would be loaded from a third party.
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.venv/source]
          options:
            extensions: [docs/griffe_extension.py]
            filters: public
            docstring_style: google
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            members_order: [__all__, source]
            merge_init_into_class: true
            show_labels: false
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Study a part of the web:
      - guides/crawl-a-site.md
      - guides/study-a-web.md
      - guides/explore.md
      - guides/export-results.md
  - Work with archives:
      - guides/import-pages.md
      - guides/follow-a-collection.md
  - Look after a site:
      - guides/audit-a-site.md
      - guides/improve-internal-links.md
      - guides/crawl-behind-a-login.md
      - guides/run-every-night.md
  - Build with it:
      - guides/use-from-python.md
      - guides/import-links.md
      - guides/use-your-own-spider.md
      - guides/build-a-search.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/crawling.md
      - reference/archives.md
      - reference/inputs.md
      - reference/graph.md
      - reference/ranking.md
      - reference/rankers.md
      - reference/results.md
      - reference/search.md
      - reference/audit.md
      - reference/explorer.md
      - reference/exports.md
      - reference/sql.md
      - reference/scheduling.md
      - reference/scaling.md
      - reference/limits.md
  - performance.md
  - architecture.md
