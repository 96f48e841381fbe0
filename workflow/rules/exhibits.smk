"""Tables and figures. Which exhibits exist depends on the data, so the outputs are folders."""


rule study_exhibits:
    input:
        lambda w: PLAN.studies[w.study].exhibit_inputs(),
    output:
        tables=directory(f"{layout.STUDY}/tables"),
        figures=directory(f"{layout.STUDY}/figures"),
        manifest=f"{layout.STUDY}/{layout.MANIFEST}",
        document=layout.STUDY + "/{study}.tex",
        statistics=layout.STATISTICS,
    params:
        settings=lambda w: PLAN.studies[w.study].exhibit_settings(),
        code=lambda w: code("study_exhibits.py", *PLAN.studies[w.study].exhibit_code()),
        content=lambda w: content_token(f"{PLAN.studies[w.study].folder}/tables"),
    log:
        "logs/study_exhibits/{study}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(20),
    script:
        "../scripts/study_exhibits.py"
