# `make site` builds this. hooks.py adds the README, the playground and the linked source files.
site_name: Tiger
docs_dir: ..
site_dir: ../../build/site
exclude_docs: /site/
use_directory_urls: false # so that any web server will do
strict: true
validation:
  omitted_files: warn
  anchors: warn
not_in_nav: /source/
hooks: [hooks.py]

theme:
  name: material
  font: false # it would come from another host
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: deep orange }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: deep orange }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true }

nav:
  - Home: index.md
  - Playground: playground/index.html
  - Learn Tiger:
      - Tutorial: [tutorial/README.md] # hooks.py adds the lessons
      - About the playground: playground.md
      - glossary.md
  - Run Tiger: [language.md, command.md, building.md, api.md, performance.md]
  - For a student: [editors.md, book.md, output.md, teaching.md, tour.md, architecture.md]
  - For a teacher: [dialects.md, testing.md, generating.md, grading.md, queries.md]
  - contributing.md
