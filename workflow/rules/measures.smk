# Raw files → measures. Parsing is a stage of its own, so that no other option repeats it.

from rvflow.pipeline.series import MARKET, TICKS, TRUTH, SeriesPlans

SERIES = SeriesPlans(CONFIG.series)


rule simulate_market:
    output:
        trades=directory(MARKET),
        truth=TRUTH,
    log:
        "logs/simulate_market/{series}.log",
    wildcard_constraints:
        series=SERIES.of_kind("simulated"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(600),
        runtime=growing(15),
    params:
        settings=lambda w: SERIES[w.series].market(CONFIG.seed),
        code=code("simulate_market.py"),
        content=lambda w: content_token(MARKET.format(series=w.series)),
    script:
        "../scripts/simulate_market.py"


rule read_ticks:
    input:
        lambda w: SERIES[w.series].made(w.batch),
    output:
        TICKS,
    log:
        "logs/read_ticks/{series}/{batch}.log",
    wildcard_constraints:
        batch="b[01]*",
    group:
        "read_ticks"
    conda:
        ENVIRONMENT
    threads: lambda w: SERIES[w.series].threads(w.batch)
    resources:
        mem_mb=growing(500),
        runtime=growing(60),
    params:
        settings=lambda w: SERIES[w.series].reading,
        code=code("read_ticks.py"),
        files=lambda w: SERIES[w.series].files(w.batch),
        raw=lambda w: SERIES[w.series].raw(w.batch),
        content=lambda w: SERIES[w.series].content(w.batch),
    script:
        "../scripts/read_ticks.py"


rule intraday_measures:
    input:
        ticks=lambda w: SERIES[w.series].stores(),
        quotes=lambda w: SERIES[w.series].quote_stores(),
        extra=lambda w: SERIES[w.series].extra_files(layout.MEASURES),
        extra_summary=lambda w: SERIES[w.series].extra_files(layout.QUALITY_SUMMARY),
    output:
        measures=layout.MEASURES,
        quality=layout.QUALITY,
        summary=layout.QUALITY_SUMMARY,
        grid=layout.INTRADAY,
    log:
        "logs/intraday_measures/{series}.log",
    wildcard_constraints:
        series=SERIES.of_kind("intraday", "simulated"),
    conda:
        ENVIRONMENT
    threads: lambda w: SERIES[w.series].threads()
    resources:
        mem_mb=growing(600),
        runtime=growing(30),
    params:
        settings=lambda w: SERIES[w.series].measuring(),
        code=code("intraday_measures.py"),
    script:
        "../scripts/intraday_measures.py"


rule daily_measures:
    input:
        made=lambda w: SERIES[w.series].made(),
        extra=lambda w: SERIES[w.series].extra_files(layout.MEASURES),
        extra_summary=lambda w: SERIES[w.series].extra_files(layout.QUALITY_SUMMARY),
    output:
        measures=layout.MEASURES,
        quality=layout.QUALITY,
        summary=layout.QUALITY_SUMMARY,
    log:
        "logs/daily_measures/{series}.log",
    wildcard_constraints:
        series=SERIES.of_kind("daily"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(400),
        runtime=growing(5),
    params:
        settings=lambda w: SERIES[w.series].measuring(),
        code=code("daily_measures.py"),
        files=lambda w: SERIES[w.series].files(),
        raw=lambda w: SERIES[w.series].raw(),
        content=lambda w: SERIES[w.series].content(),
    script:
        "../scripts/daily_measures.py"
