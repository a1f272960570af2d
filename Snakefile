# Share the firm energy of hydro plants by the least core. Run `snakemake --cores 8`.


configfile: "config.yaml"


include: "workflow/rules/internals.smk"
include: "workflow/rules/setup.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/instances.smk"
include: "workflow/rules/firm_energy.smk"
include: "workflow/rules/least_core.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/heads.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/maintenance.smk"


rule all:
    input:
        rules.report.output,
