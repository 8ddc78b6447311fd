"""How soon the page of a large study can be used, and what watching costs a worker.

    python -m benchmarks.dashboard [--trials 100000] [--only pages|workers]

Needs playwright, psutil and chromium. The studies are made once, in benchmarks/.cache.
"""

import argparse
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import psutil
from playwright.sync_api import sync_playwright

import asktell as at

CACHE = Path(__file__).parent / ".cache" / "dashboard"
ASKTELL = [sys.executable, "-m", "asktell"]
PROBLEMS = {
    2: at.problems.get("zdt1"),
    3: at.problems.get("dtlz2", objectives=3),
    15: at.problems.get("dtlz2", objectives=15),
}
EVALUATION_SECONDS = 0.01


def stored_study(objectives, trials):
    """A real run of NSGA-II, in which one trial in a hundred fails."""
    path, problem = CACHE / f"{objectives}-{trials}.db", PROBLEMS[objectives]
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = {"algorithm": "nsga2", "seed": 1, "storage": path}
    with at.Study(problem.variables, problem.objectives, **settings) as study:
        for spent in range(study.status().spent, trials, 100):
            batch = study.ask(min(100, trials - spent))
            outputs = problem.evaluate(batch["x"])
            outputs[0] = np.nan
            study.tell(batch, outputs)
    return path


@contextlib.contextmanager
def running(*command):
    """Starts a command that listens. Gives what it prints, and its process."""
    command = [*ASKTELL, *map(str, command), "--json", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield json.loads(process.stdout.readline()), psutil.Process(process.pid)
        finally:
            process.terminate()


@contextlib.contextmanager
def copied(path, source):
    """A copy in a file or on a server. Gives the arguments that name it, and how to open it."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(path, folder)
        if source == "file":
            yield [copy], lambda: at.load(copy)
            return
        with running("serve", "--storage", copy) as (server, _), at.connect(server["address"]) as c:
            c.load(None).status()  # a server at work has its study in memory
            yield ["--server", server["address"]], lambda: c.load(None)


@contextlib.contextmanager
def new_tab(browser):
    """With an empty cache. It waits until the browser has finished opening its own window."""
    with contextlib.closing(browser.new_context(viewport={"width": 1280, "height": 900})) as fresh:
        fresh.set_default_timeout(300_000)
        page = fresh.new_page()
        for _ in range(40):
            used = cpu_seconds()
            time.sleep(0.5)
            if cpu_seconds() - used < 0.06:
                break
        yield page


def painted(page, selector):
    """Waits for the element, and for the frame that shows it."""
    page.wait_for_function("selector => document.querySelector(selector)", arg=selector)
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return time.perf_counter()


def cpu_seconds():
    """Of the browser and the commands together. Unlike the clock, it holds on a busy machine."""
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:4])
    return total


def use(page, url):
    """Seconds until chart and table show, their CPU time, a brush of all results, the curve."""
    used, start = cpu_seconds(), time.perf_counter()
    page.goto(url, wait_until="commit")
    shown = painted(page, "main:has(#results tbody tr) .chart .trace") - start
    used = cpu_seconds() - used
    curve = painted(page, "#curve .js-line") - start
    page.click("#scopes >> text=All results")
    painted(page, "#scopes [value=all][aria-pressed=true]")
    area = page.locator("#scatter .nsewdrag, .track").first.bounding_box()
    page.mouse.move(area["x"] + 0.9 * area["width"], area["y"] + 0.1 * area["height"])
    page.mouse.down()
    page.mouse.move(area["x"] + 0.1 * area["width"], area["y"] + 0.99 * area["height"], steps=2)
    start = time.perf_counter()
    page.mouse.up()
    return shown, used, painted(page, "#clear") - start, curve


def peer_seconds(browser, points, folder):
    """plotly's own page with nothing but these points, as a user would otherwise make it."""
    path = Path(folder) / "peer.html"
    go.Figure(go.Scattergl(x=points[:, 0], y=points[:, 1], mode="markers")).write_html(path)
    with new_tab(browser) as page:
        start = time.perf_counter()
        page.goto(path.as_uri(), wait_until="commit")
        return painted(page, ".xtick") - start


def pages(browser, trials):
    header("objectives", "source", "command", "usable", "its CPU", "brush", "curve", "to plotly")
    for objectives in PROBLEMS:
        path = stored_study(objectives, trials)
        with tempfile.TemporaryDirectory() as folder, at.load(path) as study:
            peer = peer_seconds(browser, study.trials().objectives, folder)
            for source in ("file", "server", "report"):
                with contextlib.ExitStack() as stack:
                    names = [path]
                    if source == "server":
                        names, _ = stack.enter_context(copied(path, source))
                    page = stack.enter_context(new_tab(browser))
                    start = time.perf_counter()
                    if source == "report":
                        report = Path(folder) / "report.html"
                        command = [*ASKTELL, "report", path, "-o", report]
                        subprocess.run(command, check=True, capture_output=True)
                        url, source = (
                            report.as_uri(),
                            f"report, {report.stat().st_size / 1e6:.0f} MB",
                        )
                    else:
                        url = stack.enter_context(running("dashboard", *names))[0]["url"]
                    ready = time.perf_counter() - start
                    shown, used, brush, curve = use(page, url)
                cells = [f"{seconds:.1f} s" for seconds in (ready, shown, used, brush, curve)]
                row(objectives, source, *cells, f"{shown / peer:.2f}")


@contextlib.contextmanager
def working(study, problem):
    """A worker in the background. Gives the list of its waits: an ask and a tell each."""
    waits, stop = [], threading.Event()

    def work():
        while not stop.wait(EVALUATION_SECONDS):
            start = time.perf_counter()
            batch = study.ask(1)
            study.tell(batch, problem.evaluate(batch["x"]))
            waits.append(time.perf_counter() - start)

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield waits
    finally:
        stop.set()
        thread.join()


def workers(browser, trials, seconds):
    header("source", "dashboard", "median wait", "99th percentile", "longest", "dashboard's CPU")
    problem = PROBLEMS[2]
    for source in ("file", "server"):
        with copied(stored_study(2, trials), source) as (names, opener), opener() as study:
            for _ in range(3):  # loads the kernels
                batch = study.ask(100)
                study.tell(batch, problem.evaluate(batch["x"]))
            with working(study, problem) as before:
                time.sleep(seconds / 2)
            with contextlib.ExitStack() as stack:
                page = stack.enter_context(new_tab(browser))
                with working(study, problem) as starting:
                    board, process = stack.enter_context(running("dashboard", *names))
                    page.goto(board["url"])
                    painted(page, "#curve .js-line")
                counts, used = page.inner_text("#counts"), sum(process.cpu_times()[:2])
                with working(study, problem) as watched:
                    time.sleep(seconds)
                share = (sum(process.cpu_times()[:2]) - used) / seconds
                assert page.inner_text("#counts") != counts, "the page did not follow the study"
            with working(study, problem) as after:
                time.sleep(seconds / 2)
        for phase, waits in ("none", before + after), ("starting", starting), ("watched", watched):
            cells = [f"{1e3 * wait:.1f} ms" for wait in np.percentile(waits, [50, 99, 100])]
            row(source, phase, *cells, f"{share:.0%} of a core" if phase == "watched" else "")


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--trials", type=int, default=100_000)
    parser.add_argument("--seconds", type=float, default=15, help="of watching, for each source")
    parser.add_argument("--only", choices=["pages", "workers"])
    options = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if options.only != "workers":
            pages(browser, options.trials)
        if options.only != "pages":
            workers(browser, options.trials, options.seconds)
    print(f"\n{options.trials:,} trials; load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
