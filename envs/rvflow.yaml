# For `--software-deployment-method conda`. The packages come from the hashed lock beside this file.
# This environment has not been solved with conda: the tests use the lock through pip.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
