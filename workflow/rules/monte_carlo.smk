# Monte Carlo studies of any paper: chunks of replications, then one file of them all.


rule monte_carlo_chunk:
    output:
        layout.CHUNK,
    log:
        "logs/monte_carlo_chunk/{study}/{chunk}.log",
    wildcard_constraints:
        chunk=r"\d+-\d+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(800),
        runtime=growing(30),
    params:
        settings=lambda w: PLAN.studies[w.study].chunk_settings(),
        code=lambda w: code("monte_carlo_chunk.py", PLAN.studies[w.study].preset.design),
    script:
        "../scripts/monte_carlo_chunk.py"


rule monte_carlo_gather:
    input:
        lambda w: PLAN.studies[w.study].chunk_files(),
    output:
        layout.REPLICATIONS,
    log:
        "logs/monte_carlo_gather/{study}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        code=code("monte_carlo_gather.py"),
    script:
        "../scripts/monte_carlo_gather.py"
