# The audit of the published numbers, and the report.


report: "../report/workflow.rst"


rule audit:
    """Set the studies' numbers beside the published ones."""
    input:
        RUN.inputs("audit"),
    output:
        tables=directory(f"{layout.REPLICATION}/tables"),
        figures=directory(f"{layout.REPLICATION}/figures"),
        manifest=f"{layout.REPLICATION}/{layout.MANIFEST}",
        numbers=report(layout.AUDIT, caption="../report/audit.rst", category="Audit"),
        variants=f"{layout.REPLICATION}/variants.csv",
    log:
        "logs/audit/all.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RUN.resource("audit", 500),
        runtime=RUN.resource("audit", 5),
    params:
        job=RUN.job("audit"),
    script:
        "../scripts/job.py"


rule report:
    """Write the static site."""
    input:
        RUN.inputs("report"),
    output:
        pages=directory(f"{layout.REPORT}/pages"),
        files=report(
            directory(f"{layout.REPORT}/files"),
            patterns=["series/{series}/figures/{name}.png"],
            caption="../report/series.rst",
            category="Data",
            labels={"series": "{series}", "figure": "{name}"},
        ),
        page=layout.FIRST_PAGE,
    log:
        "logs/report/all.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RUN.resource("report", 500, per_series=2),
        runtime=RUN.resource("report", 10),
    params:
        job=RUN.job("report"),
    script:
        "../scripts/job.py"
