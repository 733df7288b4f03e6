"""Chromium and Firefox behind one interface, with real pointer and key events.

Playwright drives Chromium. It needs its own build of Firefox, so the installed one is driven by
WebDriver BiDi, the protocol that Firefox itself speaks.
"""

import base64
import json
import subprocess
import time
from contextlib import contextmanager

import pypdfium2
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

PATIENCE = 120  # Seconds. Only a failure waits this long.


def wait_for(look, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return found


def visible(selector, text=""):
    """A script for the elements that are laid out, and hold this text."""
    found = f"[...document.querySelectorAll({json.dumps(selector)})]"
    has_box = "e.checkVisibility() && e.getBoundingClientRect().height"
    return f"{found}.filter(e => {has_box} && e.textContent.includes({json.dumps(text)}))"


class Browser:
    """One tab. `problems` are its errors, and in Chromium its requests for other files."""

    def __init__(self, folder):
        self.folder, self.problems, self.frame, self.shown = folder, [], None, 0

    def show(self, html):
        self.shown += 1
        path = self.folder / f"{self.shown}.html"
        path.write_text(html, encoding="utf-8")
        self.open(path.as_uri())

    def until(self, script):
        return wait_for(lambda: self.run(script), script)

    def texts(self, selector):
        return self.run(f"{visible(selector)}.map(e => e.textContent)")

    def boxes(self, selector, text=""):
        return self.run(f"{visible(selector, text)}.map(e => e.getBoundingClientRect().toJSON())")

    def point(self, selector, text="", across=0.5, clicks=False):
        """At the first such element, this share of the way across it."""
        self.until(f"{visible(selector, text)}.length")
        self.run(f"void {visible(selector, text)}[0].scrollIntoView({{block: 'nearest'}})")
        box = self.boxes(selector, text)[0]
        x, y = box["x"] + across * box["width"], box["y"] + box["height"] / 2
        self.pointer(round(x), round(y), clicks)
        self.settle()

    def click(self, selector, text="", across=0.5):
        self.point(selector, text, across, clicks=True)

    def settle(self):
        """Pointer moves and scrolls are reported with the next frame."""
        self.run("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def back(self):
        self.run("void setTimeout(() => history.back())")
        time.sleep(1)  # A script that runs while the page is being replaced would fail.

    def printed(self):
        return " ".join(
            page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(self.pdf())
        )

    @contextmanager
    def in_frame(self):
        """Inside the page's one frame, once that shows a tree."""

        def is_ready():
            self.frame = self.find_frame()
            try:
                return self.frame and self.run("Boolean(document.querySelector('[aria-pressed]'))")
            except Exception:  # Its document is being replaced.
                return False

        try:
            wait_for(is_ready, "the frame")
            self.settle()
            yield
        finally:
            self.frame = None


class Chromium(Browser):
    def __init__(self, folder, page):
        super().__init__(folder)
        self.page = page
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: self.problems.append(error))
        page.on("console", lambda message: self.problems.append(message.text))
        page.on("request", lambda r: r.is_navigation_request() or self.problems.append(r.url))

    def open(self, url):
        self.page.goto(url)

    def run(self, script):
        return (self.frame or self.page).evaluate(script)

    def find_frame(self):
        return self.page.query_selector("iframe").content_frame()

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    def pointer(self, x, y, clicks):
        corner = self.frame.frame_element().bounding_box() if self.frame else {"x": 0, "y": 0}
        act = self.page.mouse.click if clicks else self.page.mouse.move
        act(x + corner["x"], y + corner["y"])

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def pdf(self):
        return self.page.pdf()

    def download(self, name):
        with self.page.expect_download() as started:
            self.click("button", name)
        assert started.value.suggested_filename == name
        return started.value.path().read_text(encoding="utf-8")


_KEYS = {"Tab": "\ue004", "Enter": "\ue006", "Escape": "\ue00c", "End": "\ue010", "Home": "\ue011"}
_KEYS |= {"ArrowLeft": "\ue012", "ArrowUp": "\ue013", "ArrowRight": "\ue014", "ArrowDown": "\ue015"}


class Firefox(Browser):
    def __init__(self, folder, socket):
        super().__init__(folder)
        self.socket = socket
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.tab = self.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        while (answer := json.loads(self.socket.recv(PATIENCE)))["type"] == "event":
            self.problems.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    def open(self, url):
        self.send("browsingContext.navigate", context=self.tab, url=url, wait="complete")

    def run(self, script):
        expression = f"Promise.resolve({script}).then(value => JSON.stringify(value ?? null))"
        target = {"context": self.frame or self.tab}
        answer = self.send(
            "script.evaluate", expression=expression, target=target, awaitPromise=True
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def find_frame(self):
        frames = self.send("browsingContext.getTree", root=self.tab)["contexts"][0]["children"]
        return frames[0]["context"] if frames else None

    def resize(self, width, height):
        size = {"width": width, "height": height}
        self.send("browsingContext.setViewport", context=self.tab, viewport=size)

    def act(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self.send("input.performActions", context=self.frame or self.tab, actions=[source])

    def pointer(self, x, y, clicks):
        click = [{"type": step, "button": 0} for step in ("pointerDown", "pointerUp") if clicks]
        self.act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *click])

    def press(self, *keys):
        values = [_KEYS.get(key, key) for key in keys]
        self.act("key", [{"type": t, "value": v} for v in values for t in ("keyDown", "keyUp")])

    def pdf(self):
        return base64.b64decode(self.send("browsingContext.print", context=self.tab)["data"])

    def download(self, name):
        path = self.folder / name
        path.unlink(missing_ok=True)
        self.click("button", name)
        # An empty file holds the name until the whole one takes its place.
        return wait_for(lambda: path.exists() and path.read_text(encoding="utf-8"), name)


@contextmanager
def chromium(program, folder):
    with sync_playwright() as playwright:
        yield Chromium(folder, playwright.chromium.launch(executable_path=program).new_page())


@contextmanager
def firefox(program, folder):
    (profile := folder / "profile").mkdir()
    settings = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
        "network.dns.disabled": True,  # Firefox would call its makers' services.
        "network.proxy.type": 0,
        "dom.ipc.processPrelaunch.enabled": False,  # Spare processes only cost time.
    }
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in settings.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    announcement = profile / "WebDriverBiDiServer.json"
    with subprocess.Popen(command) as process:
        try:
            address = wait_for(
                lambda: announcement.exists() and announcement.read_text(), "Firefox"
            )
            url = "ws://{ws_host}:{ws_port}/session".format(**json.loads(address))
            options = {"max_size": None, "proxy": None, "ping_interval": None}
            with connect(url, open_timeout=PATIENCE, **options) as socket:
                yield Firefox(folder, socket)
        finally:
            process.kill()
