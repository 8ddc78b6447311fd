"""A page in Chromium, handled as a person would."""

import contextlib
import csv
import json
import signal
import subprocess
import sys

PATIENCE = 90_000  # milliseconds


class Tab:
    def __init__(self, browser, url, width=1280, **settings):
        self.url, self.complaints, self.requests = url, [], []
        self.page = browser.new_page(viewport={"width": width, "height": 900}, **settings)
        self.page.set_default_timeout(PATIENCE)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("console", self._note)
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)

    def _note(self, message):
        if message.type == "error":
            self.complaints.append(message.text)

    def expect(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def expect_column(self, position, values, section="results"):
        """Positions count from 1, the id."""
        cells = f"#{section} tbody td:nth-child({position})"
        self.expect(cells).to_have_text([str(value) for value in values])

    def expect_count(self, name, count):
        self.expect(f"#counts div:has(dt:text-is('{name}')) dd").to_have_text(f"{count:,}")

    def expect_curve(self, evaluations):
        """Returns the curve's last value."""
        curve = "document.querySelector('#curve').data?.[0]"
        self.page.wait_for_function(f"() => {curve}?.x.at(-1) === {evaluations}")
        return self.page.evaluate(f"() => {curve}.y.at(-1)")

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def spot(self, x, y):
        """Where these values lie in the scatter plot."""
        self.page.evaluate("() => scrollTo(0, 0)")
        area = self.page.locator("#scatter .nsewdrag").bounding_box()
        layout = "document.querySelector('#scatter').layout"
        ranges = self.page.evaluate(f"() => [{layout}.xaxis.range, {layout}.yaxis.range]")
        (left, right), (bottom, top) = ranges
        return (
            area["x"] + area["width"] * (x - left) / (right - left),
            area["y"] + area["height"] * (top - y) / (top - bottom),
        )

    def on_axis(self, index, height):
        """Where a parallel axis is at this height, from 0 at its foot to 1."""
        track = self.page.locator(".track").nth(index).bounding_box()
        return track["x"] + track["width"] / 2, track["y"] + track["height"] * (1 - height)

    def download(self):
        with self.page.expect_download() as download:
            self.page.click("#download")
        return read_csv(download.value.path())


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@contextlib.contextmanager
def dashboard(*arguments, listen="127.0.0.1:0"):
    """A real `asktell dashboard`. Gives its address and its process."""
    command = ["dashboard", "--json", "--listen", listen, *map(str, arguments)]
    with subprocess.Popen(
        [sys.executable, "-m", "asktell", *command], stdout=subprocess.PIPE
    ) as process:
        try:
            yield json.loads(process.stdout.readline())["url"], process
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
