# conda env create -f environment.yml && conda activate sparsebasket
name: sparsebasket
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - pyyaml>=6.0
  - scipy>=1.15
  - snakemake>=9.27
  - snakemake-executor-plugin-slurm>=2.8
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
