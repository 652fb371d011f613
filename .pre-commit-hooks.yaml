- id: faultlens-format
  name: faultlens format
  description: Lays out the changed fault trees in the standard style.
  entry: faultlens format
  language: python
  files: (?i)\.(dft|rft|fmt)$
  require_serial: true

- id: faultlens-check
  name: faultlens check
  description: Checks all models when a tree or a table changes, since others may import it.
  entry: faultlens check
  args: ["."]
  language: python
  files: (?i)\.(dft|rft|fmt|csv|tsv)$
  pass_filenames: false
