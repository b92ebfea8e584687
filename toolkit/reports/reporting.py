"""``report``: the tables and pictures of a campaign, written to a folder."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from numbers import Integral, Real
from pathlib import Path

from semifluid.campaigns.line_format import BOUND, METHOD
from semifluid.instances.describing import FEATURES
from semifluid.model import InputError, Run, SemifluidWarning
from semifluid.model.claim import exceeds
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike, write_bytes, write_text
from semifluid.model.support.numbers import quote
from semifluid.model.support.outputs import OutputFolder
from semifluid.model.support.text import counted
from semifluid.variants.registry import PLAIN, GivenVariant

from .bound_tables import bound_tables, refutations
from .entries import chosen_problem
from .evidence import COMPUTED, REFERENCE, RUNS, TABLED
from .latex import latex_text
from .markup import Table, markdown_text, one_line
from .measures import DEFAULT_TARGET
from .optima import Prover
from .progress import progress_table, target_table
from .set_up import mixed_times, setup_paragraph, unvalued, unverified
from .study import Study, load_study, shared_cases
from .tables import all_tables, instance_tables, runs_table
from .worst import DEFAULT_WORST, Miss, worst_instances, worst_table

MAX_MARKDOWN_ROWS = 100

PICTURE_SECONDS = 5.0
"""The most time for finding a packing to show, where no run has reached the best known value."""

_TIMED = ("seconds", "time-to-target", "formulations", "formulations-short", "bounds")
_WAYS = {
    TABLED: "from the table of best known values",
    RUNS: "from the results",
    COMPUTED: "computed",
    REFERENCE: "from the reference",
}


@dataclass(frozen=True)
class Report:
    """The files written, with ``report.md`` first, and each table under the name of its files.

    A table without figures is in ``tables``, but has no files.
    ``setup`` is the paragraph on the machines, the software and the limits of the runs.
    """

    files: tuple[Path, ...]
    tables: Mapping[str, Table] = field(repr=False)
    setup: str = field(default="", repr=False)


def report(
    results: PathLike | Iterable[PathLike],
    to: PathLike,
    *,
    methods: Sequence[str] | None = None,
    by: str | None = None,
    variant: GivenVariant | None = None,
    reference: str | None = None,
    worst: int = DEFAULT_WORST,
    pictures: bool = True,
    time_limit: float = DEFAULT_TIME_LIMIT,
    jobs: int = 1,
    tolerance: float | None = None,
    target: float = DEFAULT_TARGET,
    allow_unverified: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Write ``report.md``, each table as CSV and LaTeX, and each picture as PNG and PDF.

    Packings and values are verified first. Only the files of an earlier report are replaced or removed.

    An optimum that neither the results nor the table of best known values give is computed, and kept in
    ``RESULTS.optima`` for the next report. A warning says if one could not be proven, if times are of
    several machines or versions, and if formulations were not solved on equal terms.

    Args:
        results: One or more results files of ``bench`` or ``score``.
        to: The folder, which is made if missing.
        methods: The methods and bounds to show, or the labels of their columns, in order. The default is all.
        by: A name of ``features``, to group the rows by in place of the size.
        variant: The variant to report, if the results have several: its name, "plain", or your ``Variant``.
            The values of your variant are verified by the last alone.
        reference: A method of the results that defines the optimum, for a variant of the problem.
        worst: How many of each method's worst instances to list and draw.
        pictures: Whether to draw the pictures.
        time_limit: Seconds for each optimum that must be computed. With 0, none is.
        jobs: The number of processes that compute optima.
        tolerance: The share of the greater by which any two values may differ and tie. The default is exact,
            except where a packing was repaired.
        target: The loss to which runs are timed in ``time-to-target``: 0.01 is 1% of the optimum.
        allow_unverified: Whether to take values as stated where an instance, or your variant, is not at hand.
            Every table then has a warning.
        on_progress: Called with the number of optima computed, and the number that are to be.

    Returns:
        The files written, the tables by name, and the paragraph on the set-up.

    Raises:
        InputError: A setting is out of range, a file cannot be read or written, a method has no run, or a
            value cannot be verified.
        VerificationError: A line's packing or value is false. Nothing is written.
    """
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    _check_settings(time_limit, jobs, tolerance, by, worst)
    if not (isinstance(target, Real) and 0 <= target < 1):
        raise InputError(f"the target is a loss of at least 0 and below 1, such as 0.01, not {target!r}")
    if os.path.exists(to) and not os.path.isdir(to):
        raise InputError(f"{to}: cannot write: it is no folder")
    problem = chosen_problem(paths, variant)
    prover = Prover(time_limit, jobs, Path(to), on_progress, problem)
    shown = [methods] if isinstance(methods, str) else methods
    study = load_study(paths, shown, prover, tolerance, by, reference, problem, allow_unverified)
    of_methods, of_bounds = study.of_subject(METHOD), study.of_subject(BOUND)
    misses, setup = worst_instances(of_methods, worst), setup_paragraph(study)
    tables = all_tables(of_methods) | {"time-to-target": target_table(of_methods, target)}
    tables |= {"worst": worst_table(of_methods, misses)}
    tables |= instance_tables(study) | (bound_tables(of_bounds) if of_bounds.labels else {})
    cautions = [
        *_cautions(study, Path(to), bool(time_limit)),
        mixed_times(study),
        tables["formulations"].warning,
        refutations(of_bounds),
    ]
    tables = _with_warning(tables, _TIMED, mixed_times(study))
    tables = _with_warning(tables, list(tables), unvalued(study) or unverified(study))
    texts = {"setup.tex": f"{latex_text(one_line(setup))}\n"}
    for name, table in {"runs": runs_table(of_methods), "progress": progress_table(of_methods)}.items():
        if table.rows:
            texts[f"{name}.csv"] = table.csv()
    for name, table in tables.items():
        if _has_figures(table):
            texts |= {f"{name}.csv": table.csv(), f"{name}.tex": table.latex()}
    folder = OutputFolder(to, "report", inputs=paths)
    folder.check(["report.md", *texts])
    captions: dict[str, str] = {}
    images: dict[str, bytes] = {}
    if pictures and of_methods.labels:
        # What we solve is no variant, so with a reference only its own packings are shown.
        quick = None if reference else replace(prover, time_limit=min(time_limit, PICTURE_SECONDS))
        drawn = (
            misses if problem.name == PLAIN else []
        )  # Their titles and panels are for the paper's problem.
        captions, images = _pictures(of_methods, drawn, quick, target)
    texts = {"report.md": _page(study, setup, tables, captions), **texts}
    folder.check(images)
    for name, text in texts.items():
        folder.write(name, partial(write_text, text=text))
    for name, image in images.items():
        folder.write(name, partial(write_bytes, content=image))
    folder.remove_stale()
    for message in filter(None, cautions):
        warnings.warn(message, SemifluidWarning, stacklevel=2)
    return Report(tuple(folder.written), tables, setup)


def _with_warning(tables: Mapping[str, Table], names: Sequence[str], warning: str) -> dict[str, Table]:
    warned = dict(tables)
    for name in tables.keys() & names if warning else ():
        own = tables[name].warning
        warned[name] = replace(tables[name], warning=f"{own}. Also, {warning}" if own else warning)
    return warned


def _pictures(
    study: Study, misses: Sequence[Miss], prover: Prover | None, target: float
) -> tuple[dict[str, str], dict[str, bytes]]:
    """Return each picture's caption, and each file's content."""
    from .figures import all_figures
    from .style import rendered
    from .worst_figures import packings_to_show, worst_figures

    captions, images = {}, {}
    for name, caption, figure in chain(
        all_figures(study, target), worst_figures(packings_to_show(misses, prover))
    ):
        captions[name] = caption
        for suffix in ("png", "pdf"):
            images[f"{name}.{suffix}"] = rendered(figure, suffix)
    return captions, images


def _page(study: Study, setup: str, tables: Mapping[str, Table], captions: Mapping[str, str]) -> str:
    hidden = {
        "optima",
        "bound-runs",
        "formulations-short",
        *(name for name, table in tables.items() if not _has_figures(table)),
    }
    if all(case.closed for case in study.cases):
        hidden.add("loss-to-packing")
    page = [_introduction(study), f"## Experimental set-up\n\n{markdown_text(setup)}\n"]
    page += [_section(name, table) for name, table in tables.items() if name not in hidden]
    if captions:
        page.append("## Pictures\n")
    page += [f"![{name}]({name}.png)\n\n{markdown_text(caption)}\n" for name, caption in captions.items()]
    return "\n".join(page)


def _check_settings(time_limit: float, jobs: int, tolerance: float | None, by: object, worst: int) -> None:
    Run(time_limit)
    if not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"the number of jobs must be a whole number of 1 or more, not {jobs!r}")
    if jobs > 1 and not time_limit:
        raise InputError(f"{option_text('jobs')} has no effect, as a time limit of 0 computes no optimum")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance must be at least 0 and below 1, not {tolerance!r}")
    if by is not None and by not in list(FEATURES):
        raise InputError(f"cannot group by {quote(by)}: choose a feature from {', '.join(FEATURES)}")
    if not (isinstance(worst, Integral) and worst >= 0):
        raise InputError(f"the number of worst instances must be a whole number of 0 or more, not {worst!r}")


def _cautions(study: Study, folder: Path, computing: bool) -> Iterator[str]:
    """Yield a warning for each way in which the figures are less than they seem."""
    yield unverified(study)
    yield unvalued(study)
    yield _left_out(study)
    unproven = [
        case for case in study.cases if not case.closed and (study.reference or case.bound < math.inf)
    ]
    if unproven and (computing or study.reference):
        yield (
            f"the optimum of {counted(len(unproven), 'instance')} is not proven, so losses there are against "
            f"a bound ({unproven[0].name}: {unproven[0].obstacle}): see {folder / 'open.csv'}"
        )
    yield _above_the_reference(study)


def _left_out(study: Study) -> str:
    sentences = []
    for subject in METHOD, BOUND:
        own = study.of_subject(subject)
        partial_rows = sum(len(shared_cases(cases, own.labels)) < len(cases) for cases in own.rows.values())
        if partial_rows:
            sentences.append(
                f"not every {subject} ran on every instance, so {partial_rows} of the "
                f"{counted(len(own.rows), 'row')} of each table are over only the instances that all did: "
                f"complete the runs, or choose the {subject}s"
            )
    return ". Also, ".join(sentences)


def _above_the_reference(study: Study) -> str:
    labels = Counter(
        label
        for case in study.cases
        for label, run in case.single_runs
        if run.value and exceeds(float(run.value), case.bound)
    )
    if not labels:
        return ""
    return (
        f"some packings are worth more than the optimum of the reference {study.reference} "
        f"({', '.join(f'{count} of {label}' for label, count in labels.items())}), and count as no loss: "
        "they are no packings of the variant, or the reference is wrong"
    )


def _has_figures(table: Table) -> bool:
    """Say whether any cell is filled, beyond those that name a row and count its instances."""
    first = 4 if list(table.header[2:4]) == ["instances", "closed"] else table.keys
    return any(cell is not None for row in table.rows for cell in row[first:])


def _introduction(study: Study) -> str:
    cases = study.cases
    sources = Counter(case.source for case in cases if case.closed)
    proofs = ", ".join(f"{sources[source]} {way}" for source, way in _WAYS.items() if sources[source])
    if proofs:
        proofs = f": {proofs}"
    closed, infeasible = sources.total(), sum(case.infeasible for case in cases)
    sentences = [
        f"Runs: {sum(len(case.single_runs) for case in cases)}. Instances: {len(cases)}, of which "
        f"{closed} are closed, which means that their optimum is known{proofs}."
    ]
    if study.problem.name != PLAIN:
        sentences.append(
            f"All values and bounds are those of the variant {markdown_text(study.problem.name)}."
        )
        if study.reference is not None:
            sentences.append(f"Its optima are the word of {markdown_text(study.reference)}.")
    elif study.reference is not None:
        sentences.append(
            f"The problem is the variant that {markdown_text(study.reference)} solves. Its optima are that "
            "method's word, and our bounds serve only as a relaxation."
        )
    if infeasible:
        sentences.append(f"For {infeasible} of them, what is known is that no packing meets the constraints.")
    if closed < len(cases):
        sentences.append(f"**The optimum of the other {len(cases) - closed} is not proven.**")
    sentences.append("optima.csv has each instance's best value and bound.")
    cautions = unverified(study), unvalued(study), _left_out(study), _above_the_reference(study)
    return f"# Report\n\n{' '.join(sentences)}\n{''.join(map(_warning, cautions))}"


def _section(name: str, table: Table) -> str:
    shown = replace(table, rows=table.rows[:MAX_MARKDOWN_ROWS]).markdown()
    section = f"## {table.title}\n\n{markdown_text(table.note)}\n{_warning(table.warning)}\n{shown}"
    if (rest := len(table.rows) - MAX_MARKDOWN_ROWS) > 0:
        section += f"\n{rest} more are in {name}.csv.\n"
    return section


def _warning(text: str) -> str:
    return f"\n**Warning:** {markdown_text(text)}.\n" if text else ""
