# The seven-year instances that the thesis left unsolved or did not try:
#   snakemake --cores 8 --configfile workflow/studies/seven_years.yaml
results: results/seven_years
instances:
  - {name: A20_84m, plants: 20, start: 1950-01, months: 84, methods: [exact]}
  - {name: A30_84m, plants: 30, start: 1950-01, months: 84, methods: [exact]}
  - {name: A40_84m, plants: 40, start: 1950-01, months: 84, methods: [exact]}
