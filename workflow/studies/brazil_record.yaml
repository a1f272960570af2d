# Brazil as it stood in October 2023, over its whole flow record, with real limits, losses and
# variable head:
#   snakemake --cores 8 --configfile workflow/studies/brazil_record.yaml
results: results/brazil_record
plant_table: resources/brazil_2023_plants.csv
inflow_table: resources/brazil_2023_inflows.csv
compare:
  - [official_drought, whole_record]
instances:
  # Every month from 1931 to 2023, starting full with a free end.
  - name: whole_record
    plants: all
    loss_table: resources/brazil_2023_losses.csv
    head_table: resources/brazil_2023_heads.csv
    adjustments: all
    head: variable
    start: record
    methods: [river_nucleolus, pooled, critical_period]
    gap_mw: 5
    time_limit_s: 300
  # The official critical period, June 1949 to November 1956.
  - name: official_drought
    plants: all
    loss_table: resources/brazil_2023_losses.csv
    head_table: resources/brazil_2023_heads.csv
    adjustments: all
    head: variable
    start: 1949-06
    months: 90
    initial_storage: 1
    final_storage: null
    methods: [river_nucleolus, critical_period]
    gap_mw: 5
    time_limit_s: 300
