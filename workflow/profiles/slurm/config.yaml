# Give Snakemake this folder with --profile. Add your account and partition like this:
# default-resources: {slurm_account: ACCOUNT, slurm_partition: PARTITION}

executor: slurm
jobs: 100
cores: 32  # the most that one job asks of a node
retries: 2  # each attempt asks for more memory and time
keep-going: true
latency-wait: 60

slurm-init-seconds-before-status-checks: 5
