# conda env create -f environment.yml
name: roc-models
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pymc>=5.28,<7
  - numba>=0.61
  - jupyterlab
  - ipywidgets
  - pip
  - pip:
      - -e .[test]
