# For Binder and conda. The pip section is tested; the conda solve is not.
name: bats-book
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,lab]
