"""This module adds the computed values and the software to the copied inputs, and zips them."""

import platform
import shutil
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from stokeslab.archive.software import pins, write_wheel
from stokeslab.errors import InputError
from stokeslab.inputs.csvfile import read_csv
from stokeslab.inputs.files import replacing, write_text
from stokeslab.inputs.resources import CONFIG
from stokeslab.studies.planning.plan import Plan
from stokeslab.verdicts.expected import record_expected
from stokeslab.verdicts.scale import read_verdicts

_COMPUTED = "computed"
_README = """# Numerical results, to be recomputed

Run these two commands in this folder, best in a new virtual environment. The second executes the
Python files here. It solves everything again, and fails if a verdict is worse than ours, or if a
value differs by more than 1e-6 of its size plus 1e-10 + 1e-14/ν. Of gmsh's and of adapted meshes it
compares the last to 0.1%, or with a warning to 30% if that mesh is not ours.

```sh
python3 -m pip install -r requirements.txt
stokeslab reproduce check
```

Our values come from Python {python} on {system}. They are in `{computed}/errors.csv`, beside our
figures and tables. `stokeslab reproduce` draws yours, and writes `{results}/report.html`.
"""


def pack(plan: Plan, copy: Plan, folder: Path, target: Path) -> None:
    """Add the plan's results and the software to the folder of its `copy`, and zip that folder."""
    for name in "README.md", "requirements.txt", _COMPUTED:
        if (folder / name).exists():
            raise InputError(f"the archive has its own {name}; give yours another name")
    results = Path(plan.settings.results)
    verdicts, errors = read_verdicts([results / "verdicts.csv"]), read_csv(results / "errors.csv")
    shown = ["errors.csv", "rates.csv", "verdicts.csv", "report.html"]
    for name, paper in copy.papers.items():
        if not paper.expected.is_relative_to(CONFIG):  # the wheel has those
            record_expected(
                (verdict for verdict in verdicts if verdict.paper == name),
                (line for line in errors if line["paper"] == name),
                folder / paper.expected,
            )
        shown += [f"{name}/{figure}.pdf" for figure in paper.spec.figures]
        shown += [
            f"{name}/{table}.{kind}" for table in paper.spec.tables for kind in ("csv", "tex")
        ]
    for name in shown:
        (folder / _COMPUTED / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(results / name, folder / _COMPUTED / name)

    lines = [f"./{write_wheel(folder).name}", *map("==".join, pins(plan).items()), ""]
    write_text(folder / "requirements.txt", "\n".join(lines))
    readme = _README.format(
        python=platform.python_version(),
        system=f"{platform.system()} {platform.machine()}",
        computed=_COMPUTED,
        results=copy.settings.results,
    )
    write_text(folder / "README.md", readme)
    with replacing(target) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        for file in sorted(filter(Path.is_file, folder.rglob("*"))):
            archive.write(file, file.relative_to(folder))
