"""Starting a job, and what a page shows until there is a result."""

import functools
from typing import Any

import pandas as pd
import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.bound import Bound
from ntdcore.analysis.sweep import Sweep
from ntdcore.analysis.versus import Versus
from ntdcore.measures.evaluation import NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.plots.charts import sweep_figure
from ntdcore.plots.network import network_figure
from ntdcore.plots.svg import still_svg
from ntdcore.search.result import Result
from ntdcore.service.jobs import Job
from ntdcore.service.work import Kind, Outcome, Request, results_of
from ntdcore.service.worker import SearchReport, SweepReport
from ntdcore.ui import access, services, shell, text
from ntdcore.ui.workspace import Workspace

OUTCOMES = {"scenario": Result, "sweep": Sweep, "versus": Versus}
COMPILING = "Compiling the solver. This takes under a minute, on the first start only"
UNKNOWN = "Nothing is saved under this link. Check that all of it was copied, and that this is the server it came from."


def start(space: Workspace, request: Request) -> None:
    with space.attempt():
        space.ids[request.kind] = services.queue().submit(request, access.visitor()).id
        if request.kind == "scenario":
            space.note_solved(request.problem)


def is_busy(space: Workspace, kind: Kind) -> bool:
    job = services.queue().get(space.ids.get(kind, ""))
    return job is not None and not job.ended.is_set()


def open_part(space: Workspace, kind: Kind, study: Outcome, place: int) -> None:
    """Go to one of a study's designs, and keep the study at hand. That works even if the study could not be saved."""
    identity, queue = space.ids[kind], services.queue()
    unsaved = queue.get(identity) is not None
    part = queue.hold(results_of(study)[place], access.visitor()).id if unsaved else queue.store.parts(identity)[place]
    space.show("scenario", part)
    space.ids[kind] = identity
    shell.go_to("design")


def _is_compiled() -> bool:
    return services.queue().pool.compiled.is_set()


def say_if_compiling() -> None:
    if not _is_compiled():
        _compiling()


@st.fragment(run_every=1)
def _compiling() -> None:
    if not _is_compiled():
        st.caption(f"{COMPILING}. You can press Solve already.")


def finished(space: Workspace, kind: Kind) -> Any:
    """The outcome that is on show. Until there is one, this shows how its job stands, and returns None."""
    identity = space.ids[kind]
    job = services.queue().get(identity)
    if job and not job.ended.is_set():
        _live(job)
        return None
    outcome = services.outcome(identity)
    if isinstance(outcome, OUTCOMES[kind]):
        if job and job.state == "unsaved":
            text.box(
                "error",
                f"This result was not saved, so its link will not last. {job.message} You can still download it.",
            )
        return outcome
    request = job.request if job else services.store().unfinished(identity)
    if request is None or request.kind != kind:
        text.box("error", UNKNOWN)
    else:
        cause = (
            job.message
            if job
            else "It was interrupted before its result was saved, most likely by a restart of the server."
        )
        space.changed |= kind == "scenario"  # its problem is in no saved result after all, so the draft must be listed
        text.box("warning", cause, lead="This job has no result")
        st.button("Run it again", on_click=start, args=(space, request))
    return None


@st.fragment(run_every=0.5)
def _live(job: Job) -> None:
    if job.ended.is_set() or not access.is_admitted():
        st.rerun()
    queue, progress = services.queue(), job.progress
    share, caption = 0.0, "Starting"
    if place := queue.place(job):
        caption = f"Waiting for a free core: number {place} in line"
    elif not _is_compiled():
        caption = COMPILING
    elif isinstance(progress, SearchReport):
        share, caption = progress.share_done, f"Searching: generation {progress.generations[-1].number}"
    elif isinstance(progress, Bound):
        share, caption = min(progress.seconds / job.request.options["time_limit"], 1), f"Proving. {progress.headline}"
    elif isinstance(progress, SweepReport):
        options = job.request.options
        solved, wanted = len(progress.so_far.results), len(options.get("growth") or options["budgets"])
        share, caption = solved / wanted, f"{solved} of {wanted} solved"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(share, caption)
        if job.owner == access.visitor():
            st.button("Stop", on_click=queue.cancel, args=(job.id, job.owner), help="End now, with the best so far.")
    if isinstance(progress, SearchReport):
        _search_so_far(job, progress)
    elif isinstance(progress, SweepReport) and progress.so_far.results:
        st.plotly_chart(sweep_figure(progress.so_far), key="sweep so far")


@functools.lru_cache(maxsize=4)
def _picture(problem: Problem, links: tuple[NetworkLink, ...]) -> str:
    """Most updates have no better design, and drawing is the dearest part of one."""
    return still_svg(network_figure(problem, links, size=(560, 500)), 560, "#7d8590")


def _search_so_far(job: Job, progress: SearchReport) -> None:
    evaluation, history = progress.evaluation, job.history
    text.box("info", f"Best so far, before its final check: {wording.verdict(evaluation)}")
    curves = pd.DataFrame(
        [(step.number, step.best_objective, step.mean_objective, step.cost) for step in history[1:] or history],
        columns=["Generation", "Best", "Mean", "Cost"],
    )
    left, right = st.columns((3, 2))
    with left:
        st.image(_picture(job.request.problem, evaluation.links), width="stretch")
    with right:
        _live_curves(curves, ["Best", "Mean"], "Objective", 250)
        _live_curves(curves, ["Cost"], "Cost", 200)


def _live_curves(curves: pd.DataFrame, names: list[str], title: str, height: int) -> None:
    """Unlike a Plotly chart, this is updated in place. So is `st.line_chart`, but it is very slow to build."""
    spec = {
        "transform": [{"fold": names}],
        "mark": {"type": "line", "tooltip": True},
        "encoding": {
            "x": {"field": "Generation", "type": "quantitative", "axis": {"tickMinStep": 1}},
            "y": {"field": "value", "type": "quantitative", "title": title},
            "color": {"field": "key", "title": None, "legend": {"orient": "bottom"} if len(names) > 1 else None},
        },
    }
    st.vega_lite_chart(curves, spec, height=height, width="stretch")
