from firmcore.study.config import COMPARISONS


rule comparison_table:
    """Each player's change from one instance to another."""
    input:
        results=[
            result_files(f"{RESULTS}/{name}/{method}")
            for *pair, methods in STUDY.config.comparisons
            for name in pair
            for method in methods
        ],
    output:
        table=f"{RESULTS}/{COMPARISONS}",
    log:
        f"{RESULTS}/logs/comparison_table.log",
    benchmark:
        f"{RESULTS}/benchmarks/comparison_table.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("methods", "compare"),
        pairs=STUDY.config.comparisons,
    script:
        "../../scripts/compare.py"


rule report:
    """The whole study as one offline HTML file, and its main tables as a workbook."""
    input:
        results=all_results,
        heads=head_effect_files,
        comparisons=rules.comparison_table.output if STUDY.config.compare else [],
        templates=sorted(str(file) for file in (ROOT / "report").rglob("*.*")),
        thesis=str(ROOT / "resources/thesis.yaml"),
        rivers=str(ROOT / "resources/rivers.csv"),
    output:
        report=f"{RESULTS}/report.html",
        workbook=f"{RESULTS}/{STUDY.config.workbook}",
    log:
        f"{RESULTS}/logs/report.log",
    benchmark:
        f"{RESULTS}/benchmarks/report.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        code=code("report"),
        config=STUDY.config.model_dump(),
    script:
        "../../scripts/report.py"


onsuccess:
    announce(Path(rules.report.output.report))
