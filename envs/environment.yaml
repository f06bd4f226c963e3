# The same pins as `make` uses, under conda's Python. Install stokeslab itself into it with pip.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
