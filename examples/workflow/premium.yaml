include: [examples/workflow/premium.smk]
