name: orbitlab
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      # pyproject.toml is the one list of what orbitlab needs. The rest is for `pytest`.
      - -e .
      - openpyxl>=3.1
      - playwright>=1.48
      - pytest>=8
      - pytest-xdist>=3.6.1
