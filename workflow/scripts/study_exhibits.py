"""Write a study's tables, figures and LaTeX document."""

from pathlib import Path

from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.study_page import write_study_page
from rvflow.pipeline.job import job

with job(snakemake) as running:
    document, statistics = Path(snakemake.output.document), Path(snakemake.output.statistics)
    study = StudyResults(running.settings, root=document.parents[3])
    write_study_page(study, document, statistics)
