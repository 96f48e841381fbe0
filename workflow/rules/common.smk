# Finds the library, and validates the config before any job starts.

import sys
from pathlib import Path

# In a checkout the library lies beside the scripts, and comes before any installed copy.
# In a wheel it is already importable.
SCRIPTS = Path(str(workflow.current_basedir)).parent / "scripts"
if (SCRIPTS / "rvflow").is_dir():
    sys.path.insert(0, str(SCRIPTS))

from rvflow.config import layout
from rvflow.config.study import NAME_PATTERN
from rvflow.core.errors import InputError
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.records import content_token
from rvflow.pipeline.rules import ENVIRONMENT, code, growing, lock_directory, share_library

share_library()
try:
    PLAN = Plan(config, workflow.configfiles, on_node=workflow.remote_exec)
except InputError as error:
    sys.exit(f"Error: {error}")
CONFIG = PLAN.config


wildcard_constraints:
    series=NAME_PATTERN,
    study=NAME_PATTERN,


onstart:
    lock_directory()
    PLAN.share()


onsuccess:
    if Path(layout.REPORT, "index.html").is_file():
        print(
            f"The report is in {Path(layout.REPORT, 'index.html').resolve()}", file=sys.stderr
        )


onerror:
    print("The cause is above, after the job's name in brackets, and under logs/.", file=sys.stderr)
